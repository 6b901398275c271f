"""Principal components, with and without missing data, and how many of them to keep."""

import numpy as np
from scipy.linalg import eigh

from nowcast_cli.arrays import Floats, Ints


def principal_components(filled: Floats, count: int) -> Floats:
    """The first `count` components (months, count) of complete data, with unit variance."""
    wide = filled.shape[1] > len(filled)
    gram = filled @ filled.T if wide else filled.T @ filled
    vectors = eigh(gram, subset_by_index=(len(gram) - count, len(gram) - 1))[1][:, ::-1]
    components = vectors if wide else filled @ vectors
    # An eigenvector's sign is arbitrary; this one does not depend on the LAPACK build.
    sign = np.where(((filled.T @ components) ** 3).sum(axis=0) < 0, -1.0, 1.0)
    return np.asarray(components * sign / np.sqrt((components**2).mean(axis=0) + 1e-300))


def fill_by_components(data: Floats, count: int, tolerance: float = 1e-5) -> Floats:
    """Stock and Watson's EM: fill the gaps with the common component until the fit stops rising."""
    missing, filled, loss = np.isnan(data), np.nan_to_num(data), np.inf
    for _ in range(500 * missing.any()):
        common = _common(filled, count)
        filled = np.where(missing, common, filled)
        before, loss = loss, float(((filled - common) ** 2).sum())
        if before - loss <= tolerance * loss:
            break
    return filled


def bai_ng(data: Floats, most: int) -> Floats:
    """(most, 3) IC_p1, IC_p2 and IC_p3 of Bai and Ng (2002), for 1 to `most` factors."""
    months, series = data.shape
    smaller, share = min(months, series), (months + series) / (months * series)
    penalty = np.array([-share * np.log(share), share * np.log(smaller), np.log(smaller) / smaller])
    counts: Ints = np.arange(1, most + 1)
    unexplained = [
        np.nanmean((data - _common(fill_by_components(data, k), k)) ** 2) for k in counts.tolist()
    ]
    return np.asarray(np.log(unexplained)[:, None] + counts[:, None] * penalty)


def _common(filled: Floats, count: int) -> Floats:
    components = principal_components(filled, count)
    return components @ (components.T @ filled) / len(filled)
