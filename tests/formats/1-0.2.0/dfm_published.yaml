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
    unit: bn crowns
  raw:
    frequency: monthly
    transform: log_diff
    seasonal: adjust
  so_far:
    frequency: monthly
    transform: log_diff
    published: year_to_date
    year_ends: 3
  joint:
    frequency: monthly
    transform: log_diff
    joint_months:
    - 1
    - 2
    breaks: 2012-06
  coded:
    frequency: monthly
    transform: log_diff
    missing:
    - -999
    stopped: true
    silence: all
  rate:
    frequency: monthly
    transform: level
    published: yoy_pct
  late:
    frequency: monthly
    transform: log_diff
    dated_by: release
    release:
      lag_days: 14
  awaited:
    frequency: monthly
    transform: log_diff
    optional: true
estimation:
  tolerance: 1.0e-05
holidays: DE
