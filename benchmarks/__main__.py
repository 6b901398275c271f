from benchmarks.output import run
from benchmarks.speed.commands import backtest, cores, loading, start_up
from benchmarks.speed.kinds import daily, levels
from benchmarks.speed.races import acceleration, iteration, races
from benchmarks.speed.scaling import scaling

if __name__ == "__main__":
    run(iteration, races, acceleration, scaling, start_up, loading, backtest, cores, daily, levels)
