"""What readers and services hand to the store."""

from dataclasses import dataclass

import numpy as np

from nowcast_cli.arrays import Floats, Ints

Remark = tuple[str, str, int]  # a check, the period or example that it is about, and the vintage


@dataclass(frozen=True, slots=True)
class Supply:
    """What one vintage says of one series. Periods it does not list keep their values."""

    vintage: int
    periods: Ints  # sorted and distinct
    values: Floats  # NaN: the period has no value, and one it had is withdrawn
    continues: bool = False  # from an archive that also holds the vintage before
    origin: str = "the store"  # for messages

    def over(self, other: "Supply") -> "Supply":
        """Both supplies as one. Where they overlap, this one counts."""
        periods, first = np.unique(np.append(self.periods, other.periods), return_index=True)
        values = np.append(self.values, other.values)[first]
        continues = self.continues and other.continues
        return Supply(self.vintage, periods, values, continues, self.origin)
