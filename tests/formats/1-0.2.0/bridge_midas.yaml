name: toy
target: gdp
series:
  sales:
    frequency: monthly
    transform: log_diff
    release:
      lag_days: 14
  output:
    frequency: monthly
    transform: log_diff
    release:
      lag_days: 40
  jobs:
    frequency: monthly
    transform: log_diff
    release:
      lag_days: 5
  survey:
    frequency: monthly
    transform: level
    release:
      lag_days: -20
    group: Soft
  gdp:
    frequency: quarterly
    transform: pct_annualized
    release:
      lag_days: 28
estimation:
  tolerance: 1.0e-05
model:
  kind: bridge
  regressors:
  - series: sales
    midas:
      months: 4
      degree: 1
  - jobs
