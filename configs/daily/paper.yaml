# yaml-language-server: $schema=../nowcast.schema.json
# The four-series model of Aruoba, Diebold and Scotti: levels around cubic trends.
# With a FRED key: `nowcast update --fetch`. Files downloaded from FRED load too.
name: daily_paper
target: index
workdir: ../../runs/daily_paper
sample:
  start: 1962-04
  exclude: [2020-03..2021-06]
model:
  kind: daily
  lags: 3
  trend: 3
  series_lags: 3
holidays: US
report:
  recessions: [1969-12..1970-11, 1973-11..1975-03, 1980-01..1980-07, 1981-07..1982-11,
    1990-07..1991-03, 2001-03..2001-11, 2007-12..2009-06, 2020-02..2020-04]    # NBER
series:
  TERM: {name: Term spread, frequency: daily, transform: level, difference: [DGS10, DTB3],
    distributed_lag: {days: 91, degree: 3}, group: Financial}
  ICSA: {name: Initial claims, frequency: weekly, transform: level, aggregation: flow, sign: negative, group: Labor,
    release: {lag_days: 5}, source: {fred: ICSA}}
  PAYEMS: {name: Payrolls, frequency: monthly, transform: level, aggregation: stock, sign: positive, group: Labor,
    release: {months_after: 1, weekday: fri, nth: 1}, source: {fred: PAYEMS}}
  # GDP is published at an annual rate, so a quarter is the mean of its days, not their sum.
  GDPC1: {name: Real GDP, frequency: quarterly, transform: level, aggregation: mean, sign: positive, group: Output,
    release: {lag_days: 30}, source: {fred: GDPC1}}
inputs:
  DGS10: {frequency: daily, transform: level, release: {lag_days: 1}, source: {fred: DGS10}}
  DTB3: {frequency: daily, transform: level, release: {lag_days: 1}, source: {fred: DTB3}}
