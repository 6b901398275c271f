from benchmarks.accuracy.germany import germany
from benchmarks.accuracy.league import league
from benchmarks.accuracy.us import real_time
from benchmarks.output import run

run(league, germany, real_time)
