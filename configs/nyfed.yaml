# yaml-language-server: $schema=nowcast.schema.json
# The New York Fed's public US model: 25 series in four blocks, with two true vintages.
# With a FRED key, `nowcast update --fetch --vintage today` gives today's nowcast.
name: nyfed
target: GDPC1
workdir: ../runs/nyfed
data:
  vintages: ../data/nyfed
  grace_days: 7    # the rules below are usual dates; actual ones move by some days
sample:
  start: 2000-01
  exclude: [2020-03..2020-09]    # matters once later data are fetched
model:
  blocks:
    global: {factors: 1, lags: 1}
    soft: {factors: 1, lags: 1}
    real: {factors: 1, lags: 1}
    labor: {factors: 1, lags: 1}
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
  trade: {months_after: 2, day: 5}
series:
  GDPC1: {name: Real GDP, frequency: quarterly, transform: pct_annualized, blocks: [global, real], group: National accounts,
    release: {lag_days: 29}, source: {fred: GDPC1}}
  DSPIC96: {name: Real disposable income, frequency: monthly, transform: pct, blocks: [global, real], group: National accounts,
    release: income_and_outlays, source: {fred: DSPIC96}}
  PAYEMS: {name: Payrolls, frequency: monthly, transform: diff, blocks: [global, labor], group: Labor,
    unit: thousand jobs, release: jobs_report, source: {fred: PAYEMS}}
  UNRATE: {name: Unemployment rate, frequency: monthly, transform: diff, blocks: [global, labor], group: Labor,
    unit: "%", release: jobs_report, source: {fred: UNRATE}}
  JTSJOL: {name: Job openings, frequency: monthly, transform: diff, blocks: [global, labor], group: Labor,
    unit: thousand jobs, release: {months_after: 2, day: 10}, source: {fred: JTSJOL}}
  ULCNFB: {name: Unit labor cost, frequency: quarterly, transform: pct_annualized, blocks: [global, labor], group: Labor,
    release: {lag_days: 38}, source: {fred: ULCNFB}}
  INDPRO: {name: Industrial production, frequency: monthly, transform: pct, blocks: [global, real], group: Manufacturing,
    release: production, source: {fred: INDPRO}}
  TCU: {name: Capacity utilization, frequency: monthly, transform: diff, blocks: [global, real], group: Manufacturing,
    unit: "%", release: production, source: {fred: TCU}}
  DGORDER: {name: Durable goods orders, frequency: monthly, transform: pct, blocks: [global, real], group: Manufacturing,
    release: {months_after: 1, business_day: 18}, source: {fred: DGORDER}}
  BUSINV: {name: Business inventories, frequency: monthly, transform: pct, blocks: [global, real], group: Manufacturing,
    release: {months_after: 2, day: 14}, source: {fred: BUSINV}}
  RSAFS: {name: Retail sales, frequency: monthly, transform: pct, blocks: [global, real], group: Consumption,
    release: {months_after: 1, day: 14}, source: {fred: RSAFS}}
  PCEC96: {name: Real consumption, frequency: monthly, transform: pct, blocks: [global, real], group: Consumption,
    release: income_and_outlays, source: {fred: PCEC96}}
  HOUST: {name: Housing starts, frequency: monthly, transform: pct, blocks: [global, real], group: Construction,
    release: housing, source: {fred: HOUST}}
  PERMIT: {name: Building permits, frequency: monthly, transform: diff, blocks: [global, real], group: Construction,
    unit: thousand homes, release: housing, source: {fred: PERMIT}}
  TTLCONS: {name: Construction spending, frequency: monthly, transform: pct, blocks: [global, real], group: Construction,
    release: {months_after: 2, business_day: 1}, source: {fred: TTLCONS}}
  BOPTEXP: {name: Exports, frequency: monthly, transform: pct, blocks: [global, real], group: Trade,
    release: trade, source: {fred: BOPTEXP}}
  BOPTIMP: {name: Imports, frequency: monthly, transform: pct, blocks: [global, real], group: Trade,
    release: trade, source: {fred: BOPTIMP}}
  IQ: {name: Export prices, frequency: monthly, transform: pct, blocks: [global], group: Trade,
    release: trade_prices, source: {fred: IQ}}
  IR: {name: Import prices, frequency: monthly, transform: pct, blocks: [global], group: Trade,
    release: trade_prices, source: {fred: IR}}
  CPIAUCSL: {name: Consumer prices, frequency: monthly, transform: pct, blocks: [global], group: Prices,
    release: consumer_prices, source: {fred: CPIAUCSL}}
  CPILFESL: {name: Core consumer prices, frequency: monthly, transform: pct, blocks: [global], group: Prices,
    release: consumer_prices, source: {fred: CPILFESL}}
  PCEPI: {name: PCE prices, frequency: monthly, transform: pct, blocks: [global], group: Prices,
    release: income_and_outlays, source: {fred: PCEPI}}
  PCEPILFE: {name: Core PCE prices, frequency: monthly, transform: pct, blocks: [global], group: Prices,
    release: income_and_outlays, source: {fred: PCEPILFE}}
  GACDISA066MSFRBNY: {name: Empire State survey, frequency: monthly, transform: level, blocks: [global, soft], group: Surveys,
    unit: balance, release: {months_after: 0, day: 15}, source: {fred: GACDISA066MSFRBNY}}
  GACDFSA066MSFRBPHI: {name: Philadelphia Fed survey, frequency: monthly, transform: level, blocks: [global, soft], group: Surveys,
    unit: balance, release: {months_after: 0, weekday: thu, nth: 3}, source: {fred: GACDFSA066MSFRBPHI}}
