"""What the default model costs."""

from benchmarks.accuracy.league import AUTO
from benchmarks.output import table
from benchmarks.panels import ROOT, artificial, variant
from benchmarks.speed.timing import allocated, seconds, shown
from benchmarks.speed.waits import whole_process
from nowcast_cli.models.kinds import fit_model
from nowcast_cli.spec.models.auto import AutoSpec


def auto_size() -> None:
    peak = whole_process(ROOT, variant("fred_md", ROOT / "data/fred_md", model=AUTO), "estimate")[1]
    print(f"\n`estimate` with auto on FRED-MD's 118 series peaks at {peak / 1e6:.0f} MB.")

    def row(count: int) -> list[object]:
        spec, panel = artificial(count, 360)
        spec = spec.model_copy(update={"model": AutoSpec(kind="auto")})
        time, memory = (measure(lambda: fit_model(spec, panel)) for measure in (seconds, allocated))
        return [count, shown(time), f"{memory / 1e6:.0f} MB"]

    table("A fit of auto on 360 months", ["series", "time", "allocated"], map(row, (30, 100, 400)))
