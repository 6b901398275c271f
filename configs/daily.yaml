# yaml-language-server: $schema=nowcast.schema.json
# A daily business-conditions index from growth rates, on the shipped FRED-MD data.
# Its claims are monthly; daily/growth.yaml has them weekly, from FRED.
name: daily
target: [index, GDPC1]
workdir: ../runs/daily
data:
  vintages: ../data/fred_md
sample:
  start: 1990-01
  exclude: [2020-03..2020-12]
model:
  kind: daily
  lags: 1
  series_lags: 1
report:
  recessions: [1990-07..1991-03, 2001-03..2001-11, 2007-12..2009-06, 2020-02..2020-04]    # NBER
series:
  CLAIMSx: {name: Initial claims, frequency: monthly, transform: log_diff, aggregation: mean, sign: negative, group: Labor,
    release: {lag_days: 5}}
  PAYEMS: {name: Payrolls, frequency: monthly, transform: log_diff, aggregation: mean, sign: positive, group: Labor,
    release: {months_after: 1, weekday: fri, nth: 1}}
  INDPRO: {name: Industrial production, frequency: monthly, transform: log_diff, aggregation: mean, group: Output,
    release: {months_after: 1, day: 16}}
  W875RX1: {name: Real income less transfers, frequency: monthly, transform: log_diff, aggregation: mean, group: Income and sales,
    release: {lag_days: 30}}
  CMRMTSPLx: {name: Real sales, frequency: monthly, transform: log_diff, aggregation: mean, group: Income and sales,
    release: {lag_days: 60}}
  GDPC1: {name: Real GDP, frequency: quarterly, transform: log_diff_annualized, aggregation: mean, group: Output,
    release: {lag_days: 30}}
