"""`kind: daily`."""

from typing import Literal

from pydantic import Field

from nowcast_cli.spec.models.kind import Kind


class DailySpec(Kind):
    """One daily factor, the target `index`, behind stocks and flows of any frequency."""

    kind: Literal["daily"]
    lags: int = Field(default=3, ge=1, le=12)
    """Of the factor, in days."""
    trend: int = Field(default=0, ge=0, le=5)
    """The degree of each series' polynomial trend, unless it gives its own."""
    series_lags: int = Field(default=1, ge=0, le=12)
    """Each series' own lags, unless it gives its own."""
