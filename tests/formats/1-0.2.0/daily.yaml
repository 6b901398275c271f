name: toy
target:
- index
- gdp
series:
  sales:
    frequency: monthly
    transform: log_diff
    release:
      lag_days: 14
    aggregation: mean
  output:
    frequency: monthly
    transform: log_diff
    release:
      lag_days: 40
    aggregation: mean
  jobs:
    frequency: monthly
    transform: log_diff
    release:
      lag_days: 5
    aggregation: mean
  survey:
    frequency: monthly
    transform: level
    release:
      lag_days: -20
    group: Soft
    aggregation: mean
  gdp:
    frequency: quarterly
    transform: pct_annualized
    release:
      lag_days: 28
    aggregation: mean
estimation:
  tolerance: 1.0e-05
model:
  kind: daily
  lags: 1
