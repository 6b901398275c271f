name: toy
target: gdp
series:
  sales:
    frequency: monthly
    transform: log
    release: {lag_days: 14}
  output:
    frequency: monthly
    transform: log
    release: {lag_days: 40}
  jobs:
    frequency: monthly
    transform: log
    release: {lag_days: 5}
  survey:
    frequency: monthly
    transform: level
    release: {lag_days: -20}
    group: Soft
  gdp:
    frequency: quarterly
    transform: log
    release: {lag_days: 28}
model: {kind: levels, factors: 2, lags: 1}
estimation: {tolerance: 0.0001}
