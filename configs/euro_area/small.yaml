# yaml-language-server: $schema=../nowcast.schema.json
# The Small euro area model of Bańbura and Modugno (2010), 14 series.
# The data are in the paper's replication files: `nowcast load 2009-10-15.csv`.
name: euro_small
target: gdp
workdir: ../../runs/euro_small
sample:
  start: 1993-01
model:
  blocks:
    global: {factors: 2, lags: 2}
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
  ip_tot_cstr: {frequency: monthly, transform: log_diff, group: Real, release: two}
  new_cars: {frequency: monthly, transform: log_diff, group: Real, release: one}
  orders: {frequency: monthly, transform: log_diff, group: Real, release: three}
  ret_turnover_defl: {frequency: monthly, transform: log_diff, group: Real, release: two}
  ecs_ec_sent_ind: {frequency: monthly, transform: diff, group: Surveys, release: one}
  pms_pmi: {frequency: monthly, transform: diff, group: Surveys, release: one}
  urx: {frequency: monthly, transform: diff, group: Real, release: two}
  extra_ea_trade_exp_val: {frequency: monthly, transform: log_diff, group: Real, release: three}
  euro325: {frequency: monthly, transform: log_diff, group: Financial, release: one}
  raw_mat: {frequency: monthly, transform: log_diff, group: Financial, release: one}
  gdp: {frequency: quarterly, transform: log_diff, group: Real, release: two}
  empl: {frequency: quarterly, transform: log_diff, group: Real, release: three}
  capacity: {frequency: quarterly, transform: diff, group: Surveys, release: early}
  gdp_us: {frequency: quarterly, transform: log_diff, group: US, release: two}
