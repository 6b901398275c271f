# yaml-language-server: $schema=nowcast.schema.json
# A large panel: 117 monthly series of FRED-MD (McCracken and Ng) and real GDP, vintage 2026-08.
# Transform codes and groups follow the FRED-MD appendix.
# `silence` keeps a few series as FRED-MD has them, although the checks find fault with them.
# Totals stay beside their parts, since no one series can carry a factor of so many.
name: fred_md
target: GDPC1
workdir: ../runs/fred_md
data:
  vintages: ../data/fred_md
sample:
  start: 1985-01
  exclude: [2020-03..2020-09]    # the pandemic months would dominate the estimates
model:
  blocks:
    global: {factors: 4, lags: 2}
series:
  GDPC1: {name: Real GDP, frequency: quarterly, transform: pct_annualized, group: Output and income, release: {lag_days: 30}}
  RPI: {frequency: monthly, transform: tcode5, group: Output and income, release: {months_after: 1, day: 28}}
  W875RX1: {frequency: monthly, transform: tcode5, group: Output and income, release: {months_after: 1, day: 28}}
  DPCERA3M086SBEA: {frequency: monthly, transform: tcode5, group: Consumption and orders, release: {months_after: 1, day: 28}}
  CMRMTSPLx: {frequency: monthly, transform: tcode5, group: Consumption and orders, release: {months_after: 2, day: 15}}
  RETAILx: {frequency: monthly, transform: tcode5, group: Consumption and orders, release: {months_after: 1, day: 15}}
  INDPRO: {frequency: monthly, transform: tcode5, group: Output and income, release: {months_after: 1, day: 18}, silence: sum}
  IPFPNSS: {frequency: monthly, transform: tcode5, group: Output and income, release: {months_after: 1, day: 18}}
  IPFINAL: {frequency: monthly, transform: tcode5, group: Output and income, release: {months_after: 1, day: 18}, silence: sum}
  IPCONGD: {frequency: monthly, transform: tcode5, group: Output and income, release: {months_after: 1, day: 18}}
  IPDCONGD: {frequency: monthly, transform: tcode5, group: Output and income, release: {months_after: 1, day: 18}}
  IPNCONGD: {frequency: monthly, transform: tcode5, group: Output and income, release: {months_after: 1, day: 18}}
  IPBUSEQ: {frequency: monthly, transform: tcode5, group: Output and income, release: {months_after: 1, day: 18}}
  IPMAT: {frequency: monthly, transform: tcode5, group: Output and income, release: {months_after: 1, day: 18}}
  IPDMAT: {frequency: monthly, transform: tcode5, group: Output and income, release: {months_after: 1, day: 18}}
  IPNMAT: {frequency: monthly, transform: tcode5, group: Output and income, release: {months_after: 1, day: 18}}
  IPMANSICS: {frequency: monthly, transform: tcode5, group: Output and income, release: {months_after: 1, day: 18}}
  IPB51222S: {frequency: monthly, transform: tcode5, group: Output and income, release: {months_after: 1, day: 18}}
  IPFUELS: {frequency: monthly, transform: tcode5, group: Output and income, release: {months_after: 1, day: 18}}
  CUMFNS: {frequency: monthly, transform: tcode2, group: Output and income, release: {months_after: 1, day: 18}}
  HWI: {frequency: monthly, transform: tcode2, group: Labor, release: {months_after: 2, day: 8}}
  HWIURATIO: {frequency: monthly, transform: tcode2, group: Labor, release: {months_after: 2, day: 8}}
  CLF16OV: {frequency: monthly, transform: tcode5, group: Labor, release: {months_after: 1, day: 10}}
  CE16OV: {frequency: monthly, transform: tcode5, group: Labor, release: {months_after: 1, day: 10}}
  UNRATE: {frequency: monthly, transform: tcode2, group: Labor, release: {months_after: 1, day: 10}}
  UEMPMEAN: {frequency: monthly, transform: tcode2, group: Labor, release: {months_after: 1, day: 10}}
  UEMPLT5: {frequency: monthly, transform: tcode5, group: Labor, release: {months_after: 1, day: 10}}
  UEMP5TO14: {frequency: monthly, transform: tcode5, group: Labor, release: {months_after: 1, day: 10}}
  UEMP15OV: {frequency: monthly, transform: tcode5, group: Labor, release: {months_after: 1, day: 10}}
  UEMP15T26: {frequency: monthly, transform: tcode5, group: Labor, release: {months_after: 1, day: 10}}
  UEMP27OV: {frequency: monthly, transform: tcode5, group: Labor, release: {months_after: 1, day: 10}}
  CLAIMSx: {frequency: monthly, transform: tcode5, group: Labor, release: {months_after: 1, day: 10}}
  PAYEMS: {frequency: monthly, transform: tcode5, group: Labor, release: {months_after: 1, day: 10}}
  USGOOD: {frequency: monthly, transform: tcode5, group: Labor, release: {months_after: 1, day: 10}, silence: sum}
  CES1021000001: {frequency: monthly, transform: tcode5, group: Labor, release: {months_after: 1, day: 10}}
  USCONS: {frequency: monthly, transform: tcode5, group: Labor, release: {months_after: 1, day: 10}}
  MANEMP: {frequency: monthly, transform: tcode5, group: Labor, release: {months_after: 1, day: 10}, silence: sum}
  DMANEMP: {frequency: monthly, transform: tcode5, group: Labor, release: {months_after: 1, day: 10}}
  NDMANEMP: {frequency: monthly, transform: tcode5, group: Labor, release: {months_after: 1, day: 10}}
  SRVPRD: {frequency: monthly, transform: tcode5, group: Labor, release: {months_after: 1, day: 10}}
  USTPU: {frequency: monthly, transform: tcode5, group: Labor, release: {months_after: 1, day: 10}}
  USWTRADE: {frequency: monthly, transform: tcode5, group: Labor, release: {months_after: 1, day: 10}}
  USTRADE: {frequency: monthly, transform: tcode5, group: Labor, release: {months_after: 1, day: 10}}
  USFIRE: {frequency: monthly, transform: tcode5, group: Labor, release: {months_after: 1, day: 10}}
  USGOVT: {frequency: monthly, transform: tcode5, group: Labor, release: {months_after: 1, day: 10}}
  CES0600000007: {frequency: monthly, transform: tcode1, group: Labor, release: {months_after: 1, day: 10}}
  AWOTMAN: {frequency: monthly, transform: tcode2, group: Labor, release: {months_after: 1, day: 10}}
  AWHMAN: {frequency: monthly, transform: tcode1, group: Labor, release: {months_after: 1, day: 10}}
  HOUST: {frequency: monthly, transform: tcode4, group: Housing, release: {months_after: 1, day: 20}, silence: sum}
  HOUSTNE: {frequency: monthly, transform: tcode4, group: Housing, release: {months_after: 1, day: 20}}
  HOUSTMW: {frequency: monthly, transform: tcode4, group: Housing, release: {months_after: 1, day: 20}}
  HOUSTS: {frequency: monthly, transform: tcode4, group: Housing, release: {months_after: 1, day: 20}}
  HOUSTW: {frequency: monthly, transform: tcode4, group: Housing, release: {months_after: 1, day: 20}}
  PERMIT: {frequency: monthly, transform: tcode4, group: Housing, release: {months_after: 1, day: 20}, silence: sum}
  PERMITNE: {frequency: monthly, transform: tcode4, group: Housing, release: {months_after: 1, day: 20}}
  PERMITMW: {frequency: monthly, transform: tcode4, group: Housing, release: {months_after: 1, day: 20}}
  PERMITS: {frequency: monthly, transform: tcode4, group: Housing, release: {months_after: 1, day: 20}}
  PERMITW: {frequency: monthly, transform: tcode4, group: Housing, release: {months_after: 1, day: 20}}
  ACOGNO: {frequency: monthly, transform: tcode5, group: Consumption and orders, release: {months_after: 2, day: 15}}
  AMDMNOx: {frequency: monthly, transform: tcode5, group: Consumption and orders, release: {months_after: 1, day: 28}}
  ANDENOx: {frequency: monthly, transform: tcode5, group: Consumption and orders, release: {months_after: 1, day: 28}}
  AMDMUOx: {frequency: monthly, transform: tcode5, group: Consumption and orders, release: {months_after: 1, day: 28}}
  BUSINVx: {frequency: monthly, transform: tcode5, group: Consumption and orders, release: {months_after: 2, day: 15}}
  ISRATIOx: {frequency: monthly, transform: tcode2, group: Consumption and orders, release: {months_after: 2, day: 15}}
  M1SL: {frequency: monthly, transform: tcode6, group: Money and credit, release: {months_after: 1, day: 28}}
  M2SL: {frequency: monthly, transform: tcode6, group: Money and credit, release: {months_after: 1, day: 28}}
  M2REAL: {frequency: monthly, transform: tcode5, group: Money and credit, release: {months_after: 1, day: 28}}
  BOGMBASE: {frequency: monthly, transform: tcode6, group: Money and credit, release: {months_after: 1, day: 28}}
  TOTRESNS: {frequency: monthly, transform: tcode6, group: Money and credit, release: {months_after: 1, day: 28}}
  NONBORRES: {frequency: monthly, transform: tcode7, group: Money and credit, release: {months_after: 1, day: 28}, silence: sign}
  BUSLOANS: {frequency: monthly, transform: tcode6, group: Money and credit, release: {months_after: 1, day: 28}}
  REALLN: {frequency: monthly, transform: tcode6, group: Money and credit, release: {months_after: 1, day: 28}}
  NONREVSL: {frequency: monthly, transform: tcode6, group: Money and credit, release: {months_after: 2, day: 15}}
  CONSPI: {frequency: monthly, transform: tcode2, group: Money and credit, release: {months_after: 2, day: 15}}
  FEDFUNDS: {frequency: monthly, transform: tcode2, group: Rates, release: {months_after: 1, day: 1}}
  CP3Mx: {frequency: monthly, transform: tcode2, group: Rates, release: {months_after: 1, day: 1}}
  TB3MS: {frequency: monthly, transform: tcode2, group: Rates, release: {months_after: 1, day: 1}}
  TB6MS: {frequency: monthly, transform: tcode2, group: Rates, release: {months_after: 1, day: 1}}
  GS1: {frequency: monthly, transform: tcode2, group: Rates, release: {months_after: 1, day: 1}}
  GS5: {frequency: monthly, transform: tcode2, group: Rates, release: {months_after: 1, day: 1}}
  GS10: {frequency: monthly, transform: tcode2, group: Rates, release: {months_after: 1, day: 1}}
  COMPAPFFx: {frequency: monthly, transform: tcode1, group: Rates, release: {months_after: 1, day: 1}}
  TB3SMFFM: {frequency: monthly, transform: tcode1, group: Rates, release: {months_after: 1, day: 1}}
  TB6SMFFM: {frequency: monthly, transform: tcode1, group: Rates, release: {months_after: 1, day: 1}}
  T1YFFM: {frequency: monthly, transform: tcode1, group: Rates, release: {months_after: 1, day: 1}}
  T5YFFM: {frequency: monthly, transform: tcode1, group: Rates, release: {months_after: 1, day: 1}}
  T10YFFM: {frequency: monthly, transform: tcode1, group: Rates, release: {months_after: 1, day: 1}}
  TWEXAFEGSMTHx: {frequency: monthly, transform: tcode5, group: Rates, release: {months_after: 1, day: 1}}
  EXSZUSx: {frequency: monthly, transform: tcode5, group: Rates, release: {months_after: 1, day: 1}}
  EXJPUSx: {frequency: monthly, transform: tcode5, group: Rates, release: {months_after: 1, day: 1}}
  EXUSUKx: {frequency: monthly, transform: tcode5, group: Rates, release: {months_after: 1, day: 1}}
  EXCAUSx: {frequency: monthly, transform: tcode5, group: Rates, release: {months_after: 1, day: 1}}
  WPSFD49207: {frequency: monthly, transform: tcode6, group: Prices, release: {months_after: 1, day: 15}}
  WPSFD49502: {frequency: monthly, transform: tcode6, group: Prices, release: {months_after: 1, day: 15}}
  WPSID61: {frequency: monthly, transform: tcode6, group: Prices, release: {months_after: 1, day: 15}}
  WPSID62: {frequency: monthly, transform: tcode6, group: Prices, release: {months_after: 1, day: 15}}
  OILPRICEx: {frequency: monthly, transform: tcode6, group: Prices, release: {months_after: 1, day: 15}}
  PPICMM: {frequency: monthly, transform: tcode6, group: Prices, release: {months_after: 1, day: 15}}
  CPIAUCSL: {frequency: monthly, transform: tcode6, group: Prices, release: {months_after: 1, day: 15}}
  CPIAPPSL: {frequency: monthly, transform: tcode6, group: Prices, release: {months_after: 1, day: 15}}
  CPITRNSL: {frequency: monthly, transform: tcode6, group: Prices, release: {months_after: 1, day: 15}}
  CPIMEDSL: {frequency: monthly, transform: tcode6, group: Prices, release: {months_after: 1, day: 15}}
  CUSR0000SAC: {frequency: monthly, transform: tcode6, group: Prices, release: {months_after: 1, day: 15}}
  CUSR0000SAD: {frequency: monthly, transform: tcode6, group: Prices, release: {months_after: 1, day: 15}}
  CUSR0000SAS: {frequency: monthly, transform: tcode6, group: Prices, release: {months_after: 1, day: 15}}
  CPIULFSL: {frequency: monthly, transform: tcode6, group: Prices, release: {months_after: 1, day: 15}}
  CUSR0000SA0L2: {frequency: monthly, transform: tcode6, group: Prices, release: {months_after: 1, day: 15}}
  CUSR0000SA0L5: {frequency: monthly, transform: tcode6, group: Prices, release: {months_after: 1, day: 15}}
  PCEPI: {frequency: monthly, transform: tcode6, group: Prices, release: {months_after: 1, day: 28}, silence: sum}
  DDURRG3M086SBEA: {frequency: monthly, transform: tcode6, group: Prices, release: {months_after: 1, day: 28}}
  DNDGRG3M086SBEA: {frequency: monthly, transform: tcode6, group: Prices, release: {months_after: 1, day: 28}}
  DSERRG3M086SBEA: {frequency: monthly, transform: tcode6, group: Prices, release: {months_after: 1, day: 28}}
  CES0600000008: {frequency: monthly, transform: tcode6, group: Labor, release: {months_after: 1, day: 10}}
  CES2000000008: {frequency: monthly, transform: tcode6, group: Labor, release: {months_after: 1, day: 10}}
  CES3000000008: {frequency: monthly, transform: tcode6, group: Labor, release: {months_after: 1, day: 10}}
  DTCOLNVHFNM: {frequency: monthly, transform: tcode6, group: Money and credit, release: {months_after: 2, day: 15}, silence: breaks}
  DTCTHFNM: {frequency: monthly, transform: tcode6, group: Money and credit, release: {months_after: 2, day: 15}, silence: breaks}
  INVEST: {frequency: monthly, transform: tcode6, group: Money and credit, release: {months_after: 1, day: 28}}
