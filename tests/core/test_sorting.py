import numpy as np
import pytest

from ridb.core.sorting import stable_order

random = np.random.default_rng(0)
SIZE = 5000
ARRAYS = {
    "signed": random.normal(0, 1000, SIZE),
    "ties": random.integers(-9, 9, SIZE) / 10,
    "last bits": 1000 + random.integers(0, 50, SIZE) * np.spacing(1000.0),
    "last bits beside a far value": np.r_[-1e9, random.integers(0, 50, SIZE) * 1e-300],
    "both zeros": random.choice([0.0, -0.0, 1.0], SIZE),
    "not finite": random.choice([np.nan, np.inf, -np.inf, 1.0, 2.0], SIZE),
    "infinite above": random.choice([np.inf, 1.0, 2.0], SIZE),
    "sorted": np.arange(SIZE) // 3,
    "whole": random.integers(-50, 50, SIZE),
    "large whole": 2**61 * random.integers(0, 2, SIZE) + random.integers(0, 9, SIZE),
    "narrow types": random.integers(-100, 100, SIZE).astype(np.int8),
    "single precision": random.normal(0, 1, SIZE).astype(np.float32),
    "empty": np.zeros(0),
}


@pytest.mark.parametrize("values", ARRAYS.values(), ids=ARRAYS)
def test_the_order_is_that_of_numpys_stable_sort(values):
    before = values.copy()
    assert stable_order(values).tolist() == np.argsort(values, kind="stable").tolist()
    assert np.array_equal(values, before, equal_nan=True)
