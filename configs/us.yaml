# yaml-language-server: $schema=nowcast.schema.json
# US GDP by expenditure. Each part has an equation on its own source data, a VAR fills in their
# missing months, and the parts' sum is reconciled with an equation for GDP itself.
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
      A014RE1Q156NBEA: 1    # inventories are a share of GDP, and contribute its change
model:
  kind: auto
  # A prior is 4 times an elasticity, since growth is at an annual rate. A nominal source has its
  # prices beside it, with the other sign. `ridge` is large where a source fits its part loosely.
  equations:
    PCECC96:
      ridge: 0.1
      regressors: [{series: PCEC96, prior: 4}]
    PNFIC1:
      ridge: 1
      regressors:
        - {series: AMDMVS, prior: 1}        # equipment, made at home
        - {series: INDPRO, prior: 0.5}
        - {series: BOPTIMP, prior: 0.4}     # and imported
        - {series: IR, prior: -0.4}
        - {series: TTLCONS, prior: 0.6}     # structures
        - {series: PPIFIS, prior: -1.6}
    PRFIC1:
      ridge: 1
      regressors:
        - {series: HOUST, prior: 0.5}       # a house takes two quarters to build
        - {series: HOUST, lag: 1, prior: 0.2}
        - {series: PERMIT, prior: 0.5}
        - {series: HSN1F, prior: 0.4}       # brokers' fees
        - {series: PCEC96, prior: 1}        # improvements
        - {series: TTLCONS, prior: 1.6}
        - {series: PPIFIS, prior: -2}
    GCEC1:
      ridge: 0.3
      regressors: [{series: GCEC1, lag: 1, prior: 0.2}, {series: TTLCONS, prior: 0.2}]
    EXPGSC1:
      ridge: 0.1
      regressors: [{series: BOPTEXP, prior: 4}, {series: IQ, prior: -3}]
    IMPGSC1:
      ridge: 0.1
      regressors: [{series: BOPTIMP, prior: 4}, {series: IR, prior: -3}]
    A014RE1Q156NBEA:    # stocks are about 0.4 of a quarter's GDP, and its share is not annualized
      ridge: 0.1
      passing_shocks: true
      regressors:
        - {series: BUSINV, aggregation: sum, difference: true, prior: 0.4}
        - {series: IR, aggregation: sum, difference: true, prior: -0.05}    # gains from prices
        - {series: BOPTIMP, prior: 0.03}    # a fifth of a rise in imports goes into stock
        - {series: IR, prior: -0.03}
    GDPC1.rest:         # rounding and chain-linking, which nothing foresees
      ridge: 0.1
      regressors: [PCEC96]
    GDPC1:              # each source at 4 times its share of GDP, and broad signs of the cycle
      ridge: 0.1
      passing_shocks: true
      regressors:
        - {series: PCEC96, prior: 2.7}
        - {series: TTLCONS, prior: 0.28}
        - {series: AMDMVS, prior: 0.25}
        - {series: BOPTEXP, prior: 0.5}
        - {series: IQ, prior: -0.5}
        - {series: BOPTIMP, prior: -0.6}
        - {series: IR, prior: 0.6}
        - {series: BUSINV, aggregation: sum, difference: true, prior: 1.6}
        - INDPRO
        - PAYEMS
        - HOUST
        - GACDFSA066MSFRBPHI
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
  A014RE1Q156NBEA: {name: Inventories, frequency: quarterly, transform: diff, unit: "% of GDP",
    group: National accounts, release: national_accounts, source: {fred: A014RE1Q156NBEA}}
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
  PERMIT: {name: Building permits, frequency: monthly, transform: log_diff, group: Construction,
    release: housing, source: {fred: PERMIT}}
  HSN1F: {name: New home sales, frequency: monthly, transform: log_diff, group: Construction,
    release: {months_after: 1, day: 25}, source: {fred: HSN1F}}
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
  PPIFIS: {name: Producer prices, frequency: monthly, transform: log_diff, group: Prices,
    release: {months_after: 1, day: 13}, source: {fred: PPIFIS}}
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
