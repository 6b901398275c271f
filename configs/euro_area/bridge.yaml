# yaml-language-server: $schema=../nowcast.schema.json
# The US spec's recipe for another economy: a bridge equation on the Medium euro area panel.
# The data are in Bańbura and Modugno's replication files: `nowcast load 2009-10-15.csv`.
name: euro_bridge
target: gdp
workdir: ../../runs/euro_bridge
sample:
  start: 1993-01
model:
  kind: bridge
  inner:
    kind: pool
    grid: {factors: [3, 5, 6], lags: 2}
  ridge: 0.03
  # GDP growth is quarterly here, so each prior is a rough share of GDP.
  regressors:
    - {series: gdp, common: true}
    - {series: ip_tot_cstr, prior: 0.2}
    - {series: ip_constr, prior: 0.06}
    - {series: ret_turnover_defl, prior: 0.25}
estimation:
  refit: quarterly
calendar:    # the paper's stylised delays, as seen on the 15th of each month
  early: {months_after: -1, day: 15}
  one: {months_after: 1, day: 15}
  two: {months_after: 2, day: 15}
  three: {months_after: 3, day: 15}
  by_quarter: {months_after: 3, day: 15, per: quarter}
series:
  ip_tot_cstr: {frequency: monthly, transform: log_diff, group: Real, release: two}
  ip_constr: {frequency: monthly, transform: log_diff, group: Real, release: two}
  ip_im_goods: {frequency: monthly, transform: log_diff, group: Real, release: two}
  ip_capital: {frequency: monthly, transform: log_diff, group: Real, release: two}
  ip_d_cstr: {frequency: monthly, transform: log_diff, group: Real, release: two}
  ip_nd_cons: {frequency: monthly, transform: log_diff, group: Real, release: two}
  ip_en: {frequency: monthly, transform: log_diff, group: Real, release: two}
  new_cars: {frequency: monthly, transform: log_diff, group: Real, release: one}
  orders: {frequency: monthly, transform: log_diff, group: Real, release: three}
  ret_turnover_defl: {frequency: monthly, transform: log_diff, group: Real, release: two}
  ecs_ec_sent_ind: {frequency: monthly, transform: diff, group: Surveys, release: one}
  ecs_ind_conf: {frequency: monthly, transform: diff, group: Surveys, release: one}
  ecs_ind_prod_exp: {frequency: monthly, transform: diff, group: Surveys, release: one}
  ecs_ind_x_orders: {frequency: monthly, transform: diff, group: Surveys, release: one}
  ecs_ind_empl_exp: {frequency: monthly, transform: diff, group: Surveys, release: one}
  ecs_cons_conf: {frequency: monthly, transform: diff, group: Surveys, release: one}
  ecs_cstr_conf: {frequency: monthly, transform: diff, group: Surveys, release: one}
  ecs_ret_tr_conf: {frequency: monthly, transform: diff, group: Surveys, release: one}
  ecs_serv_conf: {frequency: monthly, transform: diff, group: Surveys, release: one}
  ecs_serv_empl_exp: {frequency: monthly, transform: diff, group: Surveys, release: one}
  pms_pmi: {frequency: monthly, transform: diff, group: Surveys, release: one}
  pms_serv_out: {frequency: monthly, transform: diff, group: Surveys, release: one}
  urx: {frequency: monthly, transform: diff, group: Real, release: two}
  empl_total: {frequency: monthly, transform: log_diff, group: Real, release: by_quarter}
  extra_ea_trade_exp_val: {frequency: monthly, transform: log_diff, group: Real, release: three}
  extra_ea_trade_imp_val: {frequency: monthly, transform: log_diff, group: Real, release: three}
  us_ip: {frequency: monthly, transform: log_diff, group: US, release: two}
  us_ip_manuf_exp: {frequency: monthly, transform: diff, group: US, release: one}
  us_cons_exp: {frequency: monthly, transform: diff, group: US, release: one}
  m3: {frequency: monthly, transform: log_diff, group: Financial, release: two}
  loans: {frequency: monthly, transform: log_diff, group: Financial, release: two}
  ir_long: {frequency: monthly, transform: diff, group: Financial, release: one}
  ir_short: {frequency: monthly, transform: diff, group: Financial, release: one}
  eer: {frequency: monthly, transform: diff, group: Financial, release: one}
  exr_usd: {frequency: monthly, transform: diff, group: Financial, release: one}
  euro325: {frequency: monthly, transform: log_diff, group: Financial, release: one}
  dowj: {frequency: monthly, transform: log_diff, group: Financial, release: one}
  raw_mat_en: {frequency: monthly, transform: log_diff, group: Financial, release: one}
  raw_mat_oil_fwd: {frequency: monthly, transform: log_diff, group: Financial, release: one}
  gdp: {frequency: quarterly, transform: log_diff, group: Real, release: two}
  priv_cons: {frequency: quarterly, transform: log_diff, group: Real, release: three}
  invest: {frequency: quarterly, transform: log_diff, group: Real, release: three}
  export: {frequency: quarterly, transform: log_diff, group: Real, release: three}
  import: {frequency: quarterly, transform: log_diff, group: Real, release: three}
  empl: {frequency: quarterly, transform: log_diff, group: Real, release: three}
  prductivity: {frequency: quarterly, transform: diff, group: Real, release: three}
  capacity: {frequency: quarterly, transform: diff, group: Surveys, release: early}
  gdp_us: {frequency: quarterly, transform: log_diff, group: US, release: two}
