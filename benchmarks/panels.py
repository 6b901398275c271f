"""The panels that the benchmarks and replications run on."""

import os
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from nowcast_cli import Project
from nowcast_cli.backtest.archive import Archive
from nowcast_cli.scaffold.designs import FactorDesign, simulate_factors
from nowcast_cli.spec import Spec
from nowcast_cli.vintages import periods
from nowcast_cli.vintages.panel import Panel, build_panel
from nowcast_cli.vintages.store import Store
from nowcast_cli.vintages.store.parquet import from_parquet
from nowcast_cli.workdir.session import STORE_FILE

ROOT = Path(__file__).parents[1]
REFERENCE = Path(os.environ.get("NOWCAST_REFERENCE_DATA", ROOT.parent / "shared/data")).resolve()
EURO_DATA = REFERENCE / "euro_area_2009/2009-10-15.csv"
_SCRATCH = tempfile.TemporaryDirectory(prefix="nowcast-")


def scratch() -> Path:
    """A new folder that goes away with the process."""
    return Path(tempfile.mkdtemp(dir=_SCRATCH.name))


def require_reference() -> None:
    if not REFERENCE.is_dir():
        raise SystemExit("This needs the reference data: set NOWCAST_REFERENCE_DATA.")


def variant(
    config: str, data: Path | list[Path], workdir: Path | None = None, **sections: Any
) -> Project:
    """A spec from configs/ on other data, with some sections replaced."""
    spec = yaml.safe_load((ROOT / "configs" / f"{config}.yaml").read_text(encoding="utf-8"))
    spec["data"] = spec.get("data", {}) | {
        "vintages": [*map(str, data)] if isinstance(data, list) else str(data)
    }
    return project_of(spec | sections, workdir)


def project_of(spec: dict[str, Any], workdir: Path | None = None) -> Project:
    file = scratch() / "nowcast.yaml"
    file.write_text(yaml.safe_dump(spec, sort_keys=False), encoding="utf-8")
    return Project(file, workdir or file.parent / "run")


def factor_model(
    factors: int, lags: int, errors: str = "ar1", loadings: str = "ml"
) -> dict[str, Any]:
    block = {"factors": factors, "lags": lags}
    return {"blocks": {"global": block}, "idiosyncratic": errors, "loadings": loadings}


def store_of(project: Project) -> Store:
    project.load()
    return from_parquet((project.workdir / STORE_FILE).read_bytes(), STORE_FILE)


def true_archive(project: Project) -> Archive:
    return Archive.true(project.spec, store_of(project))


def pseudo_archive(project: Project) -> Archive:
    return Archive.pseudo(project.spec, store_of(project))


def panel_of(project: Project, vintage: str, until: str = "2199") -> Panel:
    store, day = store_of(project), periods.parse_day(vintage)
    panel = build_panel(project.spec, lambda name: store.as_of(name, day))
    rows = periods.containing(panel.clock, periods.parse_day(until)) + 1 - panel.start
    return panel.rows(0, rows)


def real_panels() -> dict[str, tuple[Spec, Panel]]:
    """All with AR(1) errors. The euro area's needs the reference data."""
    nyfed, fred = variant("nyfed", ROOT / "data/nyfed"), variant("fred_md", ROOT / "data/fred_md")
    found = {"New York Fed": (nyfed.spec, panel_of(nyfed, "2016-06-29"))}
    if EURO_DATA.exists():
        euro = variant("euro_area/large", EURO_DATA, model=factor_model(5, 2))
        found["euro area"] = euro.spec, panel_of(euro, "2009-10-15")
    return found | {"FRED-MD": (fred.spec, panel_of(fred, "2199", until="2019"))}


def artificial(series: int, months: int, quarterly: int = 1) -> tuple[Spec, Panel]:
    """Three factors and AR(1) errors."""
    design = FactorDesign(series, months, factors=3, alpha=0.3)
    data = simulate_factors(design, np.random.default_rng(0)).data
    data[np.arange(months) % 3 != 2, :quarterly] = np.nan
    frequencies = ("quarterly",) * quarterly + ("monthly",) * (series - quarterly)
    return spec_and_panel(data, frequencies, model=factor_model(3, 2))


def spec_and_panel(
    data: np.ndarray, frequencies: tuple[str, ...], **sections: Any
) -> tuple[Spec, Panel]:
    """For monthly rows that start in a January."""
    names = tuple(f"y{k:04}" for k in range(len(frequencies)))
    series = {
        name: {"frequency": frequency, "transform": "level"}
        for name, frequency in zip(names, frequencies, strict=True)
    }
    spec = Spec.model_validate({"name": "trial", "target": names[0], "series": series} | sections)
    return spec, Panel(names, frequencies, 0, data)
