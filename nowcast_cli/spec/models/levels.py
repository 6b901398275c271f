"""`kind: levels`."""

from typing import Literal

from pydantic import Field

from nowcast_cli.spec.models.kind import Errors, Kind


class LevelsSpec(Kind):
    """Series in log levels, with one factor that has a unit root and others that are stationary."""

    kind: Literal["levels"]
    factors: int = Field(default=3, ge=1, le=10)
    """The trend included."""
    lags: int = Field(default=3, ge=1, le=12)
    idiosyncratic: Errors = "ar1"
    """`iid` leaves one white-noise error a month, for series that never stray from the factors."""
    drift_years: int = Field(default=5, ge=0, le=50)
    """Forecasts allow for how each quarterly series has outgrown the model over so many years.
    0 gives the paper's model."""
