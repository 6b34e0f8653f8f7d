import numpy as np
import pytest

from ridb.core import lazy_texts
from ridb.core.lazy_texts import amended, taken


@pytest.mark.parametrize("long", [0, 100])
def test_lazy_texts_read_as_lists_do_by_row_and_whole(monkeypatch, long):
    monkeypatch.setattr(lazy_texts, "LONG_LIST", long)
    texts = amended(taken(["a", None, "c"], np.array([2, 2, 1, 0])), {1: "x", 3: None}, ["y"])
    wanted = ["c", "x", None, None, "y"]
    assert list(texts) == texts[:] == [texts[row] for row in range(-5, 0)] == wanted
    with pytest.raises(IndexError):
        texts[5]
