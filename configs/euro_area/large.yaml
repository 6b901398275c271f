# yaml-language-server: $schema=../nowcast.schema.json
# The Large euro area model of Bańbura and Modugno (2010), 101 series.
# The data are in the paper's replication files: `nowcast load 2009-10-15.csv`.
name: euro_large
target: gdp
workdir: ../../runs/euro_large
sample:
  start: 1993-01
model:
  blocks:
    global: {factors: 5, lags: 2}
  idiosyncratic: iid
estimation:
  refit: monthly
calendar:    # the paper's stylised delays, as seen on the 15th of each month
  early: {months_after: -1, day: 15}
  one: {months_after: 1, day: 15}
  two: {months_after: 2, day: 15}
  three: {months_after: 3, day: 15}
  by_quarter: {months_after: 3, day: 15, per: quarter}
series:
  ip_total: {frequency: monthly, transform: log_diff, group: Real, release: two}
  ip_tot_cstr: {frequency: monthly, transform: log_diff, group: Real, release: two}
  ip_tot_cstr_en: {frequency: monthly, transform: log_diff, group: Real, release: two}
  ip_constr: {frequency: monthly, transform: log_diff, group: Real, release: two}
  ip_im_goods: {frequency: monthly, transform: log_diff, group: Real, release: two}
  ip_capital: {frequency: monthly, transform: log_diff, group: Real, release: two}
  ip_d_cstr: {frequency: monthly, transform: log_diff, group: Real, release: two}
  ip_nd_cons: {frequency: monthly, transform: log_diff, group: Real, release: two}
  ip_en: {frequency: monthly, transform: log_diff, group: Real, release: two}
  ip_en_2: {frequency: monthly, transform: log_diff, group: Real, release: two}
  ip_manuf: {frequency: monthly, transform: log_diff, group: Real, release: two}
  ip_metals: {frequency: monthly, transform: log_diff, group: Real, release: two}
  ip_chemicals: {frequency: monthly, transform: log_diff, group: Real, release: two}
  ip_electric: {frequency: monthly, transform: log_diff, group: Real, release: two}
  ip_machinery: {frequency: monthly, transform: log_diff, group: Real, release: two}
  ip_paper: {frequency: monthly, transform: log_diff, group: Real, release: two}
  ip_plastic: {frequency: monthly, transform: log_diff, group: Real, release: two}
  new_cars: {frequency: monthly, transform: log_diff, group: Real, release: one}
  orders: {frequency: monthly, transform: log_diff, group: Real, release: three}
  ret_turnover_defl: {frequency: monthly, transform: log_diff, group: Real, release: two}
  ecs_ec_sent_ind: {frequency: monthly, transform: diff, group: Surveys, release: one}
  ecs_ind_conf: {frequency: monthly, transform: diff, group: Surveys, release: one}
  ecs_ind_order_book: {frequency: monthly, transform: diff, group: Surveys, release: one}
  ecs_ind_stocks: {frequency: monthly, transform: diff, group: Surveys, release: one}
  ecs_ind_prod_exp: {frequency: monthly, transform: diff, group: Surveys, release: one}
  ecs_ind_prod_rec_m: {frequency: monthly, transform: diff, group: Surveys, release: one}
  ecs_ind_x_orders: {frequency: monthly, transform: diff, group: Surveys, release: one}
  ecs_ind_empl_exp: {frequency: monthly, transform: diff, group: Surveys, release: one}
  ecs_cons_conf: {frequency: monthly, transform: diff, group: Surveys, release: one}
  ecs_cons_sit_over_next_12: {frequency: monthly, transform: diff, group: Surveys, release: one}
  ecs_cons_exp_unempl: {frequency: monthly, transform: diff, group: Surveys, release: one}
  ecs_cons_gen_last_12m: {frequency: monthly, transform: diff, group: Surveys, release: one}
  ecs_cstr_conf: {frequency: monthly, transform: diff, group: Surveys, release: one}
  ecs_cstr_order_books: {frequency: monthly, transform: diff, group: Surveys, release: one}
  ecs_cstr_empl_exp: {frequency: monthly, transform: diff, group: Surveys, release: one}
  ecs_cstr_prod_recent: {frequency: monthly, transform: diff, group: Surveys, release: one}
  ecs_ret_tr_conf: {frequency: monthly, transform: diff, group: Surveys, release: one}
  ecs_ret_tr_bus_sit: {frequency: monthly, transform: diff, group: Surveys, release: one}
  ecs_ret_tr_stocks: {frequency: monthly, transform: diff, group: Surveys, release: one}
  ecs_ret_tr_exp_bus: {frequency: monthly, transform: diff, group: Surveys, release: one}
  ecs_ret_tr_empl: {frequency: monthly, transform: diff, group: Surveys, release: one}
  ecs_serv_conf: {frequency: monthly, transform: diff, group: Surveys, release: one}
  ecs_serv_empl_exp: {frequency: monthly, transform: diff, group: Surveys, release: one}
  pms_comp_output: {frequency: monthly, transform: diff, group: Surveys, release: one}
  pms_comp_empl: {frequency: monthly, transform: diff, group: Surveys, release: one}
  pms_pmi: {frequency: monthly, transform: diff, group: Surveys, release: one}
  pms_manuf_empl: {frequency: monthly, transform: diff, group: Surveys, release: one}
  pms_manuf_output: {frequency: monthly, transform: diff, group: Surveys, release: one}
  pms_manuf_product: {frequency: monthly, transform: diff, group: Surveys, release: one}
  pms_serv_out: {frequency: monthly, transform: diff, group: Surveys, release: one}
  pms_serv_empl: {frequency: monthly, transform: diff, group: Surveys, release: one}
  pms_serv_new_bus: {frequency: monthly, transform: diff, group: Surveys, release: one}
  pms_serv_product: {frequency: monthly, transform: diff, group: Surveys, release: one}
  urx: {frequency: monthly, transform: diff, group: Real, release: two}
  empl_total: {frequency: monthly, transform: log_diff, group: Real, release: by_quarter}
  empl_tot_xc: {frequency: monthly, transform: log_diff, group: Real, release: by_quarter}
  empl_cstr: {frequency: monthly, transform: log_diff, group: Real, release: by_quarter}
  empl_manuf: {frequency: monthly, transform: log_diff, group: Real, release: by_quarter}
  extra_ea_trade_exp_val: {frequency: monthly, transform: log_diff, group: Real, release: three}
  intra_ea_trade_exp_val: {frequency: monthly, transform: log_diff, group: Real, release: three}
  extra_ea_trade_imp_val: {frequency: monthly, transform: log_diff, group: Real, release: three}
  intra_ea_trade_imp_val: {frequency: monthly, transform: log_diff, group: Real, release: three}
  us_ip: {frequency: monthly, transform: log_diff, group: US, release: two}
  us_urx: {frequency: monthly, transform: diff, group: US, release: one}
  us_empl: {frequency: monthly, transform: log_diff, group: US, release: one}
  us_retail_sales: {frequency: monthly, transform: log_diff, group: US, release: one}
  us_ip_manuf_exp: {frequency: monthly, transform: diff, group: US, release: one}
  us_cons_exp: {frequency: monthly, transform: diff, group: US, release: one}
  us_r3_m: {frequency: monthly, transform: diff, group: US, release: one}
  us_r10_year: {frequency: monthly, transform: diff, group: US, release: one}
  m3: {frequency: monthly, transform: log_diff, group: Financial, release: two}
  loans: {frequency: monthly, transform: log_diff, group: Financial, release: two}
  ir_long: {frequency: monthly, transform: diff, group: Financial, release: one}
  ir_short: {frequency: monthly, transform: diff, group: Financial, release: one}
  ir_1_year: {frequency: monthly, transform: diff, group: Financial, release: one}
  ir_2_year: {frequency: monthly, transform: diff, group: Financial, release: one}
  ir_5_year: {frequency: monthly, transform: diff, group: Financial, release: one}
  eer: {frequency: monthly, transform: diff, group: Financial, release: one}
  eer_cpi: {frequency: monthly, transform: diff, group: Financial, release: one}
  eer_ppi: {frequency: monthly, transform: diff, group: Financial, release: one}
  exr_usd: {frequency: monthly, transform: diff, group: Financial, release: one}
  exr_gbp: {frequency: monthly, transform: diff, group: Financial, release: one}
  rxr_yen: {frequency: monthly, transform: diff, group: Financial, release: one}
  euro50: {frequency: monthly, transform: log_diff, group: Financial, release: one}
  euro325: {frequency: monthly, transform: log_diff, group: Financial, release: one}
  sp500: {frequency: monthly, transform: log_diff, group: Financial, release: one}
  dowj: {frequency: monthly, transform: log_diff, group: Financial, release: one}
  raw_mat_en: {frequency: monthly, transform: log_diff, group: Financial, release: one}
  raw_mat_oil: {frequency: monthly, transform: log_diff, group: Financial, release: one}
  raw_mat_gold: {frequency: monthly, transform: log_diff, group: Financial, release: one}
  raw_mat_oil_fwd: {frequency: monthly, transform: log_diff, group: Financial, release: one}
  raw_mat: {frequency: monthly, transform: log_diff, group: Financial, release: one}
  gdp: {frequency: quarterly, transform: log_diff, group: Real, release: two}
  priv_cons: {frequency: quarterly, transform: log_diff, group: Real, release: three}
  invest: {frequency: quarterly, transform: log_diff, group: Real, release: three}
  export: {frequency: quarterly, transform: log_diff, group: Real, release: three}
  import: {frequency: quarterly, transform: log_diff, group: Real, release: three}
  empl: {frequency: quarterly, transform: log_diff, group: Real, release: three}
  prductivity: {frequency: quarterly, transform: diff, group: Real, release: three}
  capacity: {frequency: quarterly, transform: diff, group: Surveys, release: early}
  gdp_us: {frequency: quarterly, transform: log_diff, group: US, release: two}
