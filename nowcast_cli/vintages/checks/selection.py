"""Forward selection: which series explain another, in the order of what they add."""

from collections.abc import Iterator

import numpy as np

from nowcast_cli.arrays import Floats


def forward_selection(total: int, products: Floats) -> Iterator[tuple[int, float]]:
    """Each next series, and the share of the total's squares that is then left. `products` are the
    cross products of series that each have length 1."""
    basis = np.zeros((0, len(products)))
    while True:
        shared = products[total] - basis[:, total] @ basis
        left = 1 - (basis**2).sum(axis=0)
        gain = shared**2 / np.where(left > 1e-6, left, np.inf)
        gain[total] = 0
        if not gain[best := int(gain.argmax())] > 0:
            return
        basis = np.vstack([basis, (products[best] - basis[:, best] @ basis) / np.sqrt(left[best])])
        yield best, float(left[total] - gain[best])
