# yaml-language-server: $schema=../nowcast.schema.json
# The six indicators of the Philadelphia Fed's published index, in growth rates.
# With a FRED key: `nowcast update --fetch`. FRED-MD files load too.
name: daily_growth
target: [index, GDPC1]
workdir: ../../runs/daily_growth
sample:
  start: 1967-01
  exclude: [2020-03..2020-12]
model:
  kind: daily
  lags: 1
  series_lags: 1
report:
  recessions: [1969-12..1970-11, 1973-11..1975-03, 1980-01..1980-07, 1981-07..1982-11,
    1990-07..1991-03, 2001-03..2001-11, 2007-12..2009-06, 2020-02..2020-04]    # NBER
series:
  ICSA: {name: Initial claims, frequency: weekly, transform: log_diff, aggregation: mean, sign: negative, group: Labor,
    release: {lag_days: 5}, source: {fred: ICSA}}
  PAYEMS: {name: Payrolls, frequency: monthly, transform: log_diff, aggregation: mean, sign: positive, group: Labor,
    release: {months_after: 1, weekday: fri, nth: 1}, source: {fred: PAYEMS}}
  INDPRO: {name: Industrial production, frequency: monthly, transform: log_diff, aggregation: mean, group: Output,
    release: {months_after: 1, day: 16}, source: {fred: INDPRO}}
  W875RX1: {name: Real income less transfers, frequency: monthly, transform: log_diff, aggregation: mean, group: Income and sales,
    release: {lag_days: 30}, source: {fred: W875RX1}}
  CMRMTSPLx: {name: Real sales, frequency: monthly, transform: log_diff, aggregation: mean, group: Income and sales,
    release: {lag_days: 60}, source: {fred: CMRMTSPL}}
  GDPC1: {name: Real GDP, frequency: quarterly, transform: log_diff_annualized, aggregation: mean, group: Output,
    release: {lag_days: 30}, source: {fred: GDPC1}}
