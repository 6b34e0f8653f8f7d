"""Small helpers for text that people will read."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence

# C0 and C1 controls, and the marks that reorder text on screen.
_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def printable(text: str) -> str:
    """``text`` with each control character replaced by a space: safe on a terminal."""
    return _CONTROL.sub(" ", text)


def counted(count: int, noun: str) -> str:
    """A count with its noun: "1 peak", "1,200 peaks"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(items: Iterable[object], most: int = 8) -> str:
    """Items joined with commas; of a long list, the first few and how many more there are."""
    texts = [str(item) for item in items]
    rest = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + rest


def at_lines(file: str, lines: Sequence[int], most: int = 8) -> str:
    """A place for a warning to start with: "a.csv, line 3" or "a.csv, lines 3, 4"."""
    return f"{file}, line{'s' * (len(lines) > 1)} {listed(lines, most)}"
