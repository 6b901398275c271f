"""Records of arrays and numbers, to JSON and back."""

from collections.abc import Collection
from typing import Any

import numpy as np


def plain(record: object, but: Collection[str] = ()) -> dict[str, Any]:
    return {key: np.asarray(one).tolist() for key, one in vars(record).items() if key not in but}


def arrays(saved: dict[str, Any]) -> dict[str, Any]:
    return {key: np.array(one) if isinstance(one, list) else one for key, one in saved.items()}
