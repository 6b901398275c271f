name: toy
target: gdp
series:
  sales:
    frequency: monthly
    transform: log
    release:
      lag_days: 14
  output:
    frequency: monthly
    transform: log
    release:
      lag_days: 40
  jobs:
    frequency: monthly
    transform: log
    release:
      lag_days: 5
  gdp:
    frequency: quarterly
    transform: log
    release:
      lag_days: 28
estimation:
  tolerance: 1.0e-05
model:
  kind: levels
  factors: 2
  lags: 1
  drift_years: 3
