"""A small made-up economy, and a project folder to run commands in."""

import itertools
import json
import subprocess
import sys
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import yaml
from typer.testing import CliRunner

from nowcast_cli import Project
from nowcast_cli.cli.app import app

ROOT = Path(__file__).parents[1]
DELAY = {"sales": 14, "output": 40, "jobs": 5, "survey": -20, "gdp": 28}  # days after the period
SEASONS = np.array([-8, -5, 5, 0, 2, 4, -2, -9, 2, 5, 4, -3])  # percent
ADAPTIVE = {"changing_volatility": True, "fat_tails": True, "drifting_mean": True}
BRIDGE = {
    "kind": "bridge",
    "inner": {"kind": "pool", "members": [{"kind": "dfm"}, {"kind": "ar"}]},
    "regressors": [
        {"series": "gdp", "common": True},
        {"series": "gdp", "lag": 1},
        {"series": "sales", "difference": True},
        "output",
    ],
}


@cache
def _truth():
    rng = np.random.default_rng(3)
    months = pd.period_range("2004-01", "2017-12", freq="M")
    factor = np.zeros(len(months))
    for t in range(1, len(months)):
        factor[t] = 0.7 * factor[t - 1] + rng.normal()
    noisy = factor[:, None] + rng.normal(size=(len(months), 5))
    levels = pd.DataFrame(100 * np.exp(np.cumsum(0.002 + 0.003 * noisy, axis=0)), months, [*DELAY])
    levels["survey"] = 5 * noisy[:, 3]
    levels["gdp"] = levels["gdp"].rolling(3).mean().where(months.month % 3 == 0)
    return levels.round(4).rename_axis("date")


def known_on(day):
    table = _truth().copy()
    for name, delay in DELAY.items():
        table.loc[table.index.end_time.normalize() + pd.Timedelta(days=delay) > day, name] = np.nan
    return table.loc[: day[:7]]


def in_a_crisis(day):
    """Activity falls by 15% in April 2016, and most of that comes back within half a year."""
    table = known_on(day)
    months = (table.index.astype("int64") - pd.Period("2016-04").ordinal).to_numpy()
    gap = pd.Series(1 - 0.15 * (months >= 0) * 0.6 ** months.clip(min=0), table.index)
    table[["sales", "jobs", "output"]] = table[["sales", "jobs", "output"]].mul(gap, axis=0)
    table["survey"] += 400 * (gap - 1)
    return table.assign(gdp=table["gdp"] * gap.rolling(3, min_periods=1).mean())


def unadjusted(levels):
    return levels * np.exp(SEASONS[levels.index.month - 1] / 100)


def cumulated(levels, year_ends=12):
    return levels.groupby((levels.index + 12 - year_ends).year).cumsum()


def joined(levels):
    """January is blank, and February holds the total of both."""
    months = levels.index.month
    return levels.mask(months == 2, levels + levels.shift()).mask(months == 1)


def base_spec():
    series = {
        name: {"frequency": "monthly", "transform": "log_diff", "release": {"lag_days": delay}}
        for name, delay in DELAY.items()
    }
    series["survey"] |= {"transform": "level", "group": "Soft"}
    series["gdp"] |= {"frequency": "quarterly", "transform": "pct_annualized"}
    return {"name": "toy", "target": "gdp", "data": {"vintages": "data"}, "series": series}


class Site:
    def __init__(self, folder):
        self.folder, self.config = folder, folder / "nowcast.yaml"
        self.workdir = folder / "runs/toy"
        (folder / "data").mkdir(parents=True)
        self.spec = base_spec()
        self.configure()

    def configure(self, **sections):
        self.spec |= sections
        self.config.write_text(yaml.safe_dump(self.spec, sort_keys=False), encoding="utf-8")
        return self

    def only(self, **series):
        """A spec of just these series, in levels."""
        given = {
            name: {"transform": "level"} | ({"frequency": keys} if isinstance(keys, str) else keys)
            for name, keys in series.items()
        }
        return self.configure(series=given, target=next(iter(given)))

    @property
    def project(self):
        return Project(self.config)

    def write(self, name, content):
        path = self.folder / name
        if isinstance(content, pd.DataFrame):
            content = content.to_csv()
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    def publish(self, day, table=None):
        return self.write(f"data/{day}.csv", known_on(day) if table is None else table)

    def run(self, *arguments, code=0):
        line = [*map(str, arguments), "-c", str(self.config)]
        result = CliRunner().invoke(app, line, catch_exceptions=False)
        assert result.exit_code == code, result.output
        return result

    def json(self, *arguments, code=0):
        return json.loads(self.run(*arguments, "--json", code=code).stdout)

    def refuses(self, *arguments):
        """The message of a command that must exit with 2 and write nothing."""
        before = self.files()
        message = self.run(*arguments, code=2).stderr
        assert self.files() == before
        assert message.count("Error:") == 1
        return message

    def spawn(self, *arguments, prelude="", **options):
        script = f"{prelude}\nfrom nowcast_cli.cli.app import main\nmain()"
        line = [sys.executable, "-c", script, *map(str, arguments), "-c", str(self.config)]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        return subprocess.Popen(line, text=True, **pipes, **options)

    def files(self):
        """The workdir's results: all but the log, the locks, the copies and staged files."""
        paths = {p.relative_to(self.workdir).as_posix(): p for p in self.workdir.rglob("*")}
        return {
            name: path.read_bytes()
            for name, path in paths.items()
            if path.is_file() and name != "log.jsonl" and "/." not in f"/{name}"
        }

    def table(self, name):
        return pd.read_csv(self.workdir / name)

    def raw(self, series, vintage=None):
        table = self.project.export("data", vintage, raw=True).query("series == @series")
        return dict(zip(table["period"], table["value"], strict=True))


def transformed(site, name):
    return site.project.export("data").query("series == @name").set_index("period")["value"]


def assert_news_adds_up(site):
    """Every news file against nowcasts.csv or, once the target is out, the published value."""
    nowcasts = site.table("nowcasts.csv")
    value = nowcasts.set_index(["vintage", "target", "period"])["nowcast"]
    days, checked = sorted(set(nowcasts["vintage"])), 0
    for before, day in itertools.pairwise(days):
        news = site.table(f"news/{day}.csv").astype({"target_period": str})
        assert set(news["previous_vintage"]) <= {before}
        totals = news.groupby(["target", "target_period"])["impact"].sum()
        for (target, period), old in value[before].items():
            new = value.get((day, target, period))
            if new is None and target == "index":  # a day that has gone by
                continue
            if new is None:
                own = news.query("series == @target and period == @period and kind == 'release'")
                if own.empty:  # a derived target, whose last part has come out
                    continue
                new = own["actual"].iloc[0]
            assert abs(totals.get((target, str(period)), 0.0) - (new - old)) < 1e-8, (day, period)
            checked += 1
    assert checked
