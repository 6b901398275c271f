"""The banded solver against dense algebra."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from nowcast_cli.gaussian.banded import ABSENT, Band


@given(st.integers(0, 10**6))
@settings(max_examples=20)
def test_band_matches_dense_algebra(seed):
    rng = np.random.default_rng(seed)
    size = int(rng.integers(3, 150))
    wide = np.minimum(rng.integers(0, size, (40, 1)) + rng.integers(0, 45, (40, 3)), size - 1)
    wide[rng.random(wide.shape) < 0.1] = ABSENT
    windows = [np.arange(size)[:, None], wide]
    rows = rng.normal(size=(40, 3, 1))
    dense = np.eye(size + 1)
    np.add.at(dense, (wide[:, :, None], wide[:, None, :]), rows @ rows.transpose(0, 2, 1))
    inverse = np.linalg.inv(dense[:size, :size])

    band, padded = Band(size, windows), np.where(wide == ABSENT, size, wide)
    slots, storage = band.slots(wide[:, :, None], wide[:, None, :]), np.zeros(band.length)
    storage[band.diagonal] = dense.diagonal()[:size]
    storage[slots] = dense[padded[:, :, None], padded[:, None, :]]
    factored = band.factor(storage)
    assert factored.log_determinant == pytest.approx(-np.linalg.slogdet(inverse)[1])
    np.testing.assert_allclose(factored.solve(np.eye(size)), inverse, atol=1e-10)
    wanted = np.pad(inverse, (0, 1))[wide[:, :, None], wide[:, None, :]]
    np.testing.assert_allclose(factored.inverse()[slots], wanted, atol=1e-10)
