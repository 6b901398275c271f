"""Records of arrays and numbers, to JSON and back."""

from dataclasses import fields
from typing import Any, TypeVar

import numpy as np

R = TypeVar("R")


def plain(record: Any) -> dict[str, Any]:
    return {one.name: np.asarray(getattr(record, one.name)).tolist() for one in fields(record)}


def restored(kind: type[R], saved: dict[str, Any]) -> R:
    values = (saved[one.name] for one in fields(kind))  # type: ignore[arg-type]
    return kind(*(np.array(one) if isinstance(one, list) else one for one in values))
