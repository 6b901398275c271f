# yaml-language-server: $schema=nowcast.schema.json
# The most accurate US spec: GDP's accounting identity, with missing months filled by a Bayesian VAR.
# It ships no data. With a FRED key in FRED_API_KEY: `nowcast update --fetch --vintage today`.
name: us
target: GDPC1
workdir: ../runs/us
data:
  grace_days: 7    # the rules below are usual dates; actual ones move by some days
sample:
  start: 1990-01
model:
  kind: bridge
  inner: {kind: bvar, shrinkage: 0.006, without: GDPC1}
  changing_volatility: true
  fat_tails: true
  drifting_mean: true    # what the regressors miss: services output, government
  half_life: 15
  ridge: 0.1
  # Each prior is about 4 times a share of GDP, since GDP growth is at an annual rate.
  regressors:
    - {series: PCEC96, prior: 2.7}
    - {series: TTLCONS, prior: 0.28}
    - {series: AMDMVS, prior: 0.25}     # equipment
    - {series: BOPTEXP, prior: 0.5}     # trade is nominal, so its prices enter with the other sign
    - {series: IQ, prior: -0.5}
    - {series: BOPTIMP, prior: -0.6}
    - {series: IR, prior: 0.6}
    # GDP counts the change in stocks over the quarter, so its growth counts the change in that.
    - {series: BUSINV, aggregation: sum, difference: true, prior: 1.6}
estimation:
  refit: quarterly
holidays: US
calendar:
  jobs_report: {months_after: 1, weekday: fri, nth: 1}
  consumer_prices: {months_after: 1, day: 15}
  trade_prices: {months_after: 1, day: 14}
  production: {months_after: 1, day: 16}
  housing: {months_after: 1, business_day: 12}
  income_and_outlays: {lag_days: 30}
  durable_goods: {months_after: 1, business_day: 18}
  trade: {months_after: 2, day: 5}
series:
  GDPC1: {name: Real GDP, frequency: quarterly, transform: pct_annualized, group: National accounts,
    release: {lag_days: 29}, source: {fred: GDPC1}}
  DSPIC96: {name: Real disposable income, frequency: monthly, transform: pct, group: National accounts,
    release: income_and_outlays, source: {fred: DSPIC96}}
  PAYEMS: {name: Payrolls, frequency: monthly, transform: diff, group: Labor,
    unit: thousand jobs, release: jobs_report, source: {fred: PAYEMS}}
  UNRATE: {name: Unemployment rate, frequency: monthly, transform: diff, group: Labor,
    unit: "%", release: jobs_report, source: {fred: UNRATE}}
  JTSJOL: {name: Job openings, frequency: monthly, transform: diff, group: Labor,
    unit: thousand jobs, release: {months_after: 2, day: 10}, source: {fred: JTSJOL}}
  ULCNFB: {name: Unit labor cost, frequency: quarterly, transform: pct_annualized, group: Labor,
    release: {lag_days: 38}, source: {fred: ULCNFB}}
  INDPRO: {name: Industrial production, frequency: monthly, transform: pct, group: Manufacturing,
    release: production, source: {fred: INDPRO}}
  TCU: {name: Capacity utilization, frequency: monthly, transform: diff, group: Manufacturing,
    unit: "%", release: production, source: {fred: TCU}}
  DGORDER: {name: Durable goods orders, frequency: monthly, transform: pct, group: Manufacturing,
    release: durable_goods, source: {fred: DGORDER}}
  AMDMVS: {name: Durable goods shipments, frequency: monthly, transform: pct, group: Manufacturing,
    release: durable_goods, source: {fred: AMDMVS}}
  AMDMUO: {name: Unfilled orders, frequency: monthly, transform: pct, group: Manufacturing,
    release: durable_goods, source: {fred: AMDMUO}}
  AMDMTI: {name: Durable goods inventories, frequency: monthly, transform: pct, group: Manufacturing,
    release: durable_goods, source: {fred: AMDMTI}}
  BUSINV: {name: Business inventories, frequency: monthly, transform: pct, group: Manufacturing,
    release: {months_after: 2, day: 14}, source: {fred: BUSINV}}
  RSAFS: {name: Retail sales, frequency: monthly, transform: pct, group: Consumption,
    release: {months_after: 1, day: 14}, source: {fred: RSAFS}}
  PCEC96: {name: Real consumption, frequency: monthly, transform: pct, group: Consumption,
    release: income_and_outlays, source: {fred: PCEC96}}
  HOUST: {name: Housing starts, frequency: monthly, transform: pct, group: Construction,
    release: housing, source: {fred: HOUST}}
  PERMIT: {name: Building permits, frequency: monthly, transform: diff, group: Construction,
    unit: thousand homes, release: housing, source: {fred: PERMIT}}
  TTLCONS: {name: Construction spending, frequency: monthly, transform: pct, group: Construction,
    release: {months_after: 2, business_day: 1}, source: {fred: TTLCONS}}
  BOPTEXP: {name: Exports, frequency: monthly, transform: pct, group: Trade,
    release: trade, source: {fred: BOPTEXP}}
  BOPTIMP: {name: Imports, frequency: monthly, transform: pct, group: Trade,
    release: trade, source: {fred: BOPTIMP}}
  IQ: {name: Export prices, frequency: monthly, transform: pct, group: Trade,
    release: trade_prices, source: {fred: IQ}}
  IR: {name: Import prices, frequency: monthly, transform: pct, group: Trade,
    release: trade_prices, source: {fred: IR}}
  CPIAUCSL: {name: Consumer prices, frequency: monthly, transform: pct, group: Prices,
    release: consumer_prices, source: {fred: CPIAUCSL}}
  CPILFESL: {name: Core consumer prices, frequency: monthly, transform: pct, group: Prices,
    release: consumer_prices, source: {fred: CPILFESL}}
  PCEPI: {name: PCE prices, frequency: monthly, transform: pct, group: Prices,
    release: income_and_outlays, source: {fred: PCEPI}}
  PCEPILFE: {name: Core PCE prices, frequency: monthly, transform: pct, group: Prices,
    release: income_and_outlays, source: {fred: PCEPILFE}}
  GACDISA066MSFRBNY: {name: Empire State survey, frequency: monthly, transform: level, group: Surveys,
    unit: balance, release: {months_after: 0, day: 15}, source: {fred: GACDISA066MSFRBNY}}
  GACDFSA066MSFRBPHI: {name: Philadelphia Fed survey, frequency: monthly, transform: level, group: Surveys,
    unit: balance, release: {months_after: 0, weekday: thu, nth: 3}, source: {fred: GACDFSA066MSFRBPHI}}
