# yaml-language-server: $schema=nowcast.schema.json
# The most accurate US spec: GDP's accounting identity, with missing months filled by a Bayesian VAR.
# It ships no data. With a FRED key in FRED_API_KEY: `nowcast update --fetch --vintage today`.
name: us
target: [GDPC1, PCECC96, PNFIC1, PRFIC1, GCEC1, EXPGSC1, IMPGSC1]
workdir: ../runs/us
data:
  grace_days: 7    # the rules below are usual dates; actual ones move by some days
sample:
  start: 1990-01
totals:
  GDPC1:
    add: [PCECC96, PNFIC1, PRFIC1, GCEC1, EXPGSC1, A014RE1Q156NBEA]
    subtract: [IMPGSC1]
    weights:
      PCECC96: DPCERE1Q156NBEA
      PNFIC1: A008RE1Q156NBEA
      PRFIC1: A011RE1Q156NBEA
      GCEC1: A822RE1Q156NBEA
      EXPGSC1: B020RE1Q156NBEA
      IMPGSC1: B021RE1Q156NBEA
      A014RE1Q156NBEA: 1
model:
  kind: auto
estimation:
  refit: quarterly
holidays: US
calendar:
  national_accounts: {lag_days: 29}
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
    release: national_accounts, source: {fred: GDPC1}}
  PCECC96: {name: Consumption, frequency: quarterly, transform: pct_annualized, group: National accounts,
    release: national_accounts, source: {fred: PCECC96}}
  PNFIC1: {name: Business investment, frequency: quarterly, transform: pct_annualized, group: National accounts,
    release: national_accounts, source: {fred: PNFIC1}}
  PRFIC1: {name: Housing investment, frequency: quarterly, transform: pct_annualized, group: National accounts,
    release: national_accounts, source: {fred: PRFIC1}}
  GCEC1: {name: Government, frequency: quarterly, transform: pct_annualized, group: National accounts,
    release: national_accounts, source: {fred: GCEC1}}
  EXPGSC1: {name: Exports, frequency: quarterly, transform: pct_annualized, group: National accounts,
    release: national_accounts, source: {fred: EXPGSC1}}
  IMPGSC1: {name: Imports, frequency: quarterly, transform: pct_annualized, group: National accounts,
    release: national_accounts, source: {fred: IMPGSC1}}
  A014RE1Q156NBEA: {name: Inventories, frequency: quarterly, transform: level, unit: "% of GDP", group: National accounts,
    release: national_accounts, source: {fred: A014RE1Q156NBEA}}
  DSPIC96: {name: Real disposable income, frequency: monthly, transform: log_diff, group: National accounts,
    release: income_and_outlays, source: {fred: DSPIC96}}
  PAYEMS: {name: Payrolls, frequency: monthly, transform: diff, group: Labor,
    unit: thousand jobs, release: jobs_report, source: {fred: PAYEMS}}
  UNRATE: {name: Unemployment rate, frequency: monthly, transform: diff, group: Labor,
    unit: "%", release: jobs_report, source: {fred: UNRATE}}
  JTSJOL: {name: Job openings, frequency: monthly, transform: diff, group: Labor,
    unit: thousand jobs, release: {months_after: 2, day: 10}, source: {fred: JTSJOL}}
  ULCNFB: {name: Unit labor cost, frequency: quarterly, transform: pct_annualized, group: Labor,
    release: {lag_days: 38}, source: {fred: ULCNFB}}
  INDPRO: {name: Industrial production, frequency: monthly, transform: log_diff, group: Manufacturing,
    release: production, source: {fred: INDPRO}}
  TCU: {name: Capacity utilization, frequency: monthly, transform: diff, group: Manufacturing,
    unit: "%", release: production, source: {fred: TCU}}
  DGORDER: {name: Durable goods orders, frequency: monthly, transform: log_diff, group: Manufacturing,
    release: durable_goods, source: {fred: DGORDER}}
  AMDMVS: {name: Durable goods shipments, frequency: monthly, transform: log_diff, group: Manufacturing,
    release: durable_goods, source: {fred: AMDMVS}}
  AMDMUO: {name: Unfilled orders, frequency: monthly, transform: log_diff, group: Manufacturing,
    release: durable_goods, source: {fred: AMDMUO}}
  AMDMTI: {name: Durable goods inventories, frequency: monthly, transform: log_diff, group: Manufacturing,
    release: durable_goods, source: {fred: AMDMTI}}
  BUSINV: {name: Business inventories, frequency: monthly, transform: log_diff, group: Manufacturing,
    release: {months_after: 2, day: 14}, source: {fred: BUSINV}}
  WHLSLRIMSA: {name: Wholesale inventories, frequency: monthly, transform: log_diff, group: Manufacturing,
    release: {months_after: 2, day: 9}, source: {fred: WHLSLRIMSA}}
  RSAFS: {name: Retail sales, frequency: monthly, transform: log_diff, group: Consumption,
    release: {months_after: 1, day: 14}, source: {fred: RSAFS}}
  PCEC96: {name: Monthly consumption, frequency: monthly, transform: log_diff, group: Consumption,
    release: income_and_outlays, source: {fred: PCEC96}}
  HOUST: {name: Housing starts, frequency: monthly, transform: log_diff, group: Construction,
    release: housing, source: {fred: HOUST}}
  PERMIT: {name: Building permits, frequency: monthly, transform: diff, group: Construction,
    unit: thousand homes, release: housing, source: {fred: PERMIT}}
  TTLCONS: {name: Construction spending, frequency: monthly, transform: log_diff, group: Construction,
    release: {months_after: 2, business_day: 1}, source: {fred: TTLCONS}}
  BOPTEXP: {name: Monthly exports, frequency: monthly, transform: log_diff, group: Trade,
    release: trade, source: {fred: BOPTEXP}}
  BOPTIMP: {name: Monthly imports, frequency: monthly, transform: log_diff, group: Trade,
    release: trade, source: {fred: BOPTIMP}}
  IQ: {name: Export prices, frequency: monthly, transform: log_diff, group: Trade,
    release: trade_prices, source: {fred: IQ}}
  IR: {name: Import prices, frequency: monthly, transform: log_diff, group: Trade,
    release: trade_prices, source: {fred: IR}}
  CPIAUCSL: {name: Consumer prices, frequency: monthly, transform: log_diff, group: Prices,
    release: consumer_prices, source: {fred: CPIAUCSL}}
  CPILFESL: {name: Core consumer prices, frequency: monthly, transform: log_diff, group: Prices,
    release: consumer_prices, source: {fred: CPILFESL}}
  PCEPI: {name: PCE prices, frequency: monthly, transform: log_diff, group: Prices,
    release: income_and_outlays, source: {fred: PCEPI}}
  PCEPILFE: {name: Core PCE prices, frequency: monthly, transform: log_diff, group: Prices,
    release: income_and_outlays, source: {fred: PCEPILFE}}
  GACDISA066MSFRBNY: {name: Empire State survey, frequency: monthly, transform: level, group: Surveys,
    unit: balance, release: {months_after: 0, day: 15}, source: {fred: GACDISA066MSFRBNY}}
  GACDFSA066MSFRBPHI: {name: Philadelphia Fed survey, frequency: monthly, transform: level, group: Surveys,
    unit: balance, release: {months_after: 0, weekday: thu, nth: 3}, source: {fred: GACDFSA066MSFRBPHI}}
inputs:    # shares of nominal GDP, in percent
  DPCERE1Q156NBEA: {name: Share of consumption, frequency: quarterly, transform: level,
    release: national_accounts, source: {fred: DPCERE1Q156NBEA}}
  A008RE1Q156NBEA: {name: Share of business investment, frequency: quarterly, transform: level,
    release: national_accounts, source: {fred: A008RE1Q156NBEA}}
  A011RE1Q156NBEA: {name: Share of housing investment, frequency: quarterly, transform: level,
    release: national_accounts, source: {fred: A011RE1Q156NBEA}}
  A822RE1Q156NBEA: {name: Share of government, frequency: quarterly, transform: level,
    release: national_accounts, source: {fred: A822RE1Q156NBEA}}
  B020RE1Q156NBEA: {name: Share of exports, frequency: quarterly, transform: level,
    release: national_accounts, source: {fred: B020RE1Q156NBEA}}
  B021RE1Q156NBEA: {name: Share of imports, frequency: quarterly, transform: level,
    release: national_accounts, source: {fred: B021RE1Q156NBEA}}
