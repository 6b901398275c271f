"""What the API's results share: they show as tables in a notebook, and most can be drawn."""

from html import escape
from typing import TYPE_CHECKING, Self

import pandas as pd

from nowcast_cli.spec import Spec

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_ROWS = 12


class Tables:
    """For a dataclass that holds DataFrames."""

    __slots__ = ()
    _shown: tuple[str, ...] = ()  # which of them, and in what order; by default all

    def _repr_html_(self) -> str:
        fields = vars(self)
        facts = [f"{key}: {value}" for key, value in fields.items() if isinstance(value, str)]
        parts = [f"<p><b>{type(self).__name__}</b> {escape(', '.join(facts))}</p>"]
        for key in self._shown or fields:
            if isinstance(table := fields[key], pd.DataFrame) and len(table):
                html = table[:_MOST_ROWS].to_html(
                    index=False, na_rep="", float_format="{:.4g}".format
                )
                more = f", the first {_MOST_ROWS} of {len(table)} rows" * (len(table) > _MOST_ROWS)
                parts.append(f"<p><code>.{key}</code>{more}</p>{html}")
        return "".join(parts)


class Result(Tables):
    """Its spec and history are kept beside its fields, so that they stay out of `--json`."""

    __slots__ = ("history", "spec")
    spec: Spec
    history: dict[str, dict[str, float]]  # the published figures of each target

    def of(self, spec: Spec, history: dict[str, dict[str, float]] | None = None) -> Self:
        object.__setattr__(self, "spec", spec)
        object.__setattr__(self, "history", history or {})
        return self

    def __setstate__(
        self, state: tuple[dict[str, object], dict[str, object]] | dict[str, object]
    ) -> None:
        """pickle and copy would be refused by a frozen dataclass."""
        for part in state if isinstance(state, tuple) else [state]:
            for key, value in part.items():
                object.__setattr__(self, key, value)

    def plot(self, target: str | None = None, period: str | None = None) -> "Figure":
        """The estimates with their bands, the news of one period, or a backtest's record."""
        from nowcast_cli.charts.notebook import plot  # only this needs matplotlib

        return plot(self.spec, vars(self) | {"history": self.history}, target, period)
