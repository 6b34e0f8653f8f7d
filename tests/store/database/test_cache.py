"""The files of the cache: what is kept comes back as it was, or not at all."""

import os
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ridb.core.flags import Flags
from ridb.store.database import cache, changes, packing
from ridb.store.database.cache import keep, keep_arrays, kept, kept_arrays, kept_names
from ridb.store.database.texts import PackedTexts
from tests.store.children import KILLED, in_child, killed_while_keeping

SOME = {"a": np.arange(1000.0), "b": np.array([[True, False]]), "none": np.zeros(0), "one": 7}


@pytest.fixture(autouse=True, params=["read", "mapped"])
def folder(request, tmp_path, monkeypatch):
    monkeypatch.setenv("RIDB_CACHE", str(tmp_path))
    if request.param == "mapped":
        monkeypatch.setattr(cache, "_LEAST_MAPPED", 0)
    return tmp_path / "things"


def test_arrays_come_back_and_changing_them_leaves_the_file():
    keep_arrays("things", "x", SOME)
    kept_arrays("things", "x")["a"][:] = 0
    np.testing.assert_equal(kept_arrays("things", "x"), SOME)


@dataclass
class Thing:
    texts: list
    flags: Flags
    rest: tuple


@given(st.lists(st.none() | st.text(), max_size=12), st.booleans())
def test_texts_come_back(monkeypatch, texts, lazily):
    monkeypatch.setattr(packing, "_FEW_KINDS", 3)
    monkeypatch.setattr("ridb.store.database.texts.LONG_LIST", 0 if lazily else 100)
    rest = ({3: 4}, 0.1 + 0.2, None, ["a"])
    keep("things", name := os.urandom(4).hex(), Thing(texts, Flags.from_lists([[], ["x"]]), rest))
    back = kept("things", name, [Thing])
    assert list(back.texts) == [back.texts[n] for n in range(len(texts))] == texts
    assert (back.flags.lists(), back.rest) == ([[], ["x"]], rest)
    assert kept("things", name) is None


def test_a_text_that_is_not_unicode_is_not_kept(monkeypatch):
    monkeypatch.setattr(packing, "_FEW_KINDS", 0)
    keep("things", "x", ["a", "b\udcff"])
    assert kept("things", "x") is None


@given(*[st.lists(st.none() | st.text(), max_size=20)] * 2, st.randoms(use_true_random=False))
def test_packed_texts_are_joined_and_reordered_as_lists_are(one, other, chance):
    both = one[::-1] + other
    rows = chance.choices(range(len(both)), k=chance.choice([1, 30]) if both else 0)
    texts = PackedTexts.of(one).take(np.arange(len(one))[::-1]).followed_by(PackedTexts.of(other))
    texts, wanted = texts.take(np.array(rows, dtype=int)), [both[row] for row in rows]
    assert list(texts) == texts[:] == wanted
    starts = [(text or "").encode()[:2] for text in wanted]
    assert texts.first_bytes(2).tolist() == [
        x.rstrip(b"\0") if len(x) == 2 else b"" for x in starts
    ]


def test_a_damaged_or_foreign_file_counts_as_absent(folder):
    keep_arrays("things", "other", SOME)
    keep_arrays("things", "x", SOME)
    path = folder / "x.arrays"
    whole = path.read_bytes()
    spoilt = [b"", b"PK\3\4" * 50, bytes(len(whole)), whole[:-1], whole[64:], whole + b"\0"]
    spoilt += [whole[:n] + bytes([whole[n] ^ 1]) + whole[n:][1:] for n in (0, 4000, -30, -6, -1)]
    for content in [*spoilt, (folder / "other.arrays").read_bytes()]:
        path.write_bytes(content)
        assert kept_arrays("things", "x") is None
    keep_arrays("things", "x", SOME)
    assert path.read_bytes() == whole


def test_a_cache_that_cannot_be_written_is_done_without(folder):
    folder.write_text("a file in the folder's place")
    keep_arrays("things", "x", SOME)
    assert (kept_arrays("things", "x"), kept_names("things")) == (None, set())


def test_a_kill_while_writing_leaves_nothing_that_is_read(folder):
    assert in_child(killed_while_keeping, str(folder.parent), "things", "x") == KILLED
    (part,) = folder.iterdir()
    assert kept_arrays("things", "x") is None
    keep_arrays("things", "x", SOME)
    assert part.exists()
    os.utime(part, (time.time() - 7200,) * 2)
    keep_arrays("things", "y", SOME)
    assert sorted(path.name for path in folder.iterdir()) == ["x.arrays", "y.arrays"]


def test_what_was_used_longest_ago_makes_room(folder, monkeypatch):
    monkeypatch.setenv(cache.CACHE_SIZE.variable, "1")
    for days, name in enumerate("cba", 1):
        keep_arrays("things", name, {"a": np.zeros(40_000)})
        os.utime(folder / f"{name}.arrays", (time.time() - days * 86_400,) * 2)
    assert kept_arrays("things", "a")
    keep_arrays("things", "d", {"a": np.zeros(40_000)})
    keep_arrays("things", "too large", {"a": np.zeros(130_000)})
    assert kept_names("things") == {"a", "c", "d"}


def test_a_series_keeps_its_last_files_and_waits_for_those_in_use(folder, monkeypatch):
    """Windows refuses to delete or replace a file that is mapped."""

    def refusing(real, target):
        def call(*arguments, **options):
            if Path(arguments[target]).stem == "s-0":
                raise PermissionError(13, "in use")
            return real(*arguments, **options)

        return call

    def add(number):
        keep_arrays("things", f"s-{number}", SOME)
        os.utime(folder / f"s-{number}.arrays", (time.time() - 100 + number,) * 2)

    add(0)
    with monkeypatch.context() as windows:
        windows.setattr(Path, "unlink", refusing(Path.unlink, 0))
        windows.setattr(Path, "replace", refusing(Path.replace, 1))
        for number in range(6):
            add(number)
        assert {path.stem for path in folder.iterdir()} == {"s-0", "s-3", "s-4", "s-5"}
    add(6)
    assert kept_names("things") == {"s-4", "s-5", "s-6"}


def test_the_journal_goes_back_until_a_write_is_missing(monkeypatch):
    monkeypatch.setattr(changes, "MOST_CHANGED", 5)

    def chain(revision):
        return [(before, sorted(ids)) for before, ids in changes.earlier(revision)]

    changes.record("a", "b", {1, 2})
    changes.record("b", "failed", {9})
    changes.record("b", "c", {2, 3})
    assert chain("c") == [("c", []), ("b", [2, 3]), ("a", [1, 2, 3])]
    changes.record("d", "e", {4})
    changes.record("e", "f", set(range(6)))
    assert (chain("f"), chain("e")) == ([("f", [])], [("e", []), ("d", [4])])
    assert chain("c") == [("c", []), ("b", [2, 3])]
