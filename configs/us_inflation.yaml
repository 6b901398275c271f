# yaml-language-server: $schema=nowcast.schema.json
# US consumer prices by part, with weekly pump prices and daily oil. None is seasonally adjusted:
# `auto` finds each one's seasons and trend. Another country's basket needs only other series.
# It ships no data. With a FRED key in FRED_API_KEY: `nowcast update --fetch --vintage today`.
name: us_inflation
target: [cpi_yoy, core_yoy, CPIAUCNS]
derived:
  cpi_yoy: {series: CPIAUCNS, kind: year_on_year, name: CPI inflation}
  core_yoy: {series: CPILFENS, kind: year_on_year, name: Core inflation}
totals:
  CPIAUCNS:
    add: [CPILFENS, CPIUFDNS, CUUR0000SETB01, CUUR0000SEHF01, CUUR0000SEHF02]
    weights: estimated    # the rest is mostly heating oil
workdir: ../runs/us_inflation
data:
  grace_days: 7    # the rules below are usual dates; actual ones move by some days
sample:
  start: 1997-02
model:
  kind: auto
holidays: US
calendar:
  consumer_prices: {months_after: 1, day: 15}
series:
  CPIAUCNS: {name: Consumer prices, frequency: monthly, transform: pct, group: All items,
    release: consumer_prices, source: {fred: CPIAUCNS}}
  CPILFENS: {name: Core prices, frequency: monthly, transform: pct, group: Core,
    release: consumer_prices, source: {fred: CPILFENS}}
  CPIUFDNS: {name: Food, frequency: monthly, transform: pct, group: Food,
    release: consumer_prices, source: {fred: CPIUFDNS}}
  CUUR0000SETB01: {name: Petrol, frequency: monthly, transform: pct, group: Energy,
    release: consumer_prices, source: {fred: CUUR0000SETB01}}
  CUUR0000SEHF01: {name: Electricity, frequency: monthly, transform: pct, group: Energy,
    release: consumer_prices, source: {fred: CUUR0000SEHF01}}
  CUUR0000SEHF02: {name: Piped gas, frequency: monthly, transform: pct, group: Energy,
    release: consumer_prices, source: {fred: CUUR0000SEHF02}}
  CUUR0000SAH1: {name: Shelter, frequency: monthly, transform: pct, group: Core,
    release: consumer_prices, source: {fred: CUUR0000SAH1}}
  CUUR0000SETA02: {name: Used cars, frequency: monthly, transform: pct, group: Core,
    release: consumer_prices, source: {fred: CUUR0000SETA02}}
  CUUR0000SETG01: {name: Air fares, frequency: monthly, transform: pct, group: Core,
    release: consumer_prices, source: {fred: CUUR0000SETG01}}
  GASALLW: {name: Pump prices, frequency: weekly, transform: pct, unfinished: partial, group: Energy,
    release: {lag_days: 0}, source: {fred: GASALLW}}
  DCOILBRENTEU: {name: Brent oil, frequency: daily, transform: pct, unfinished: partial, group: Energy,
    release: {lag_days: 1}, source: {fred: DCOILBRENTEU}}
