"""Records of arrays and numbers, to JSON and back."""

from typing import Any

import numpy as np


def plain(record: object) -> dict[str, Any]:
    return {key: np.asarray(value).tolist() for key, value in vars(record).items()}


def arrays(saved: dict[str, Any]) -> dict[str, Any]:
    return {key: np.array(one) if isinstance(one, list) else one for key, one in saved.items()}
