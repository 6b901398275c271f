from benchmarks.output import run
from benchmarks.replicate.daily import daily_growth, daily_recessions, daily_simulation
from benchmarks.replicate.euro_area import backdating, news_2008, table5
from benchmarks.replicate.levels import levels_forecasts, levels_simulation, monthly_gdp
from benchmarks.replicate.monte_carlo import monte_carlo, table3

if __name__ == "__main__":
    run(
        table5, monte_carlo, table3, news_2008, backdating, daily_simulation, daily_recessions,
        daily_growth, levels_simulation, monthly_gdp, levels_forecasts,
    )  # fmt: skip
