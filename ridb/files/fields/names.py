"""Which column holds the compounds' names. Its values count for more than its header."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

from ridb.core.contracts.files import RawTable
from ridb.files.fields.choice import MOST_GUESSED, Choice, choice_note, unique_headers
from ridb.files.fields.values import (
    are_features,
    are_labels,
    chemical_share,
    could_hold,
    name_one_peak_each,
)
from ridb.files.headers import Meaning, has_word, is_qualified, may_mean, meanings
from ridb.files.numbers import is_missing

_HIT = ("match", "library", "nist", "target", "wiley")  # "Compound (top match)" is still a name
_CHEMICAL = 0.4  # a share of the names: many real ones have no telling ending


def choose_names(
    raw: RawTable, chosen: Mapping[str, Choice], headed: Sequence[Choice]
) -> Choice | None:
    """The best of the columns ``headed`` as names, unless it holds none and another does."""
    headers = unique_headers(raw.headers)
    headed = [c for c in headed if not all(map(is_missing, raw.columns[c.position]))] or headed[:1]
    place = chosen.get("rt") or chosen.get("ri")

    def merit(choice: Choice) -> tuple[bool, ...]:
        cells = raw.columns[choice.position]
        chemical = chemical_share(cells) >= _CHEMICAL
        return (
            could_hold("name", cells),
            chemical or are_labels(cells),
            chemical or not place or name_one_peak_each(cells, raw.columns[place.position]),
            raw.headers[choice.position] == "name",
            not choice.meaning.loose,
            chemical,
        )

    ranked = sorted(headed, key=merit, reverse=True)
    best = next(iter(ranked), None)
    sound = best is not None and all(merit(best)[:3])
    if not sound and (found := _unheaded(raw, chosen, sure=best is not None)):
        others = [*found[1:], *headed]
        return replace(found[0], note=choice_note("name", found[0], others, headers))
    if best is None or raw.headers[best.position] == "name":
        return best
    if are_features(raw.columns[best.position]):
        return None
    rivals = [c for c in ranked[1:] if merit(c)[0] and c.meaning.loose <= best.meaning.loose]
    return replace(best, note=choice_note("name", best, rivals, headers)) if rivals else best


def unread_names(raw: RawTable, chosen: Mapping[str, Choice]) -> list[int]:
    """The columns of texts that nothing was read from, and that have one text for each peak."""
    place = chosen.get("rt") or chosen.get("ri")
    return [
        at
        for at in _free(raw, chosen)
        if place
        and not is_qualified(raw.headers[at], but=_HIT)
        and not has_word(raw.headers[at], "no_name_words", "run_words", "mean_words")
        and are_labels(raw.columns[at])
        and name_one_peak_each(raw.columns[at], raw.columns[place.position])
    ]


def _unheaded(raw: RawTable, chosen: Mapping[str, Choice], *, sure: bool) -> list[Choice]:
    """Columns of names under no known header, best first. To be ``sure``, they look chemical."""
    labels = unread_names(raw, chosen)
    worded = [
        at
        for at in _free(raw, chosen)
        if may_mean(raw.headers[at], "name") and could_hold("name", raw.columns[at])
    ]
    shares = {at: chemical_share(raw.columns[at]) for at in [*worded, *labels]}
    found = [at for at, share in shares.items() if share >= _CHEMICAL]
    found.sort(key=lambda at: not has_word(raw.headers[at], "final_words"))
    if not sure:
        place = chosen.get("rt") or chosen.get("ri")
        named = [at for at in labels if has_word(raw.headers[at], "name_words")]
        # A table's first texts, before its times, say what each row is.
        first = [at for at in labels[:1] if place and at < place.position]
        found = found or worded or named or first
    return [Choice(at, Meaning("name")) for at in found]


def _free(raw: RawTable, chosen: Mapping[str, Choice]) -> list[int]:
    taken = {choice.position for choice in chosen.values()}
    headers = enumerate(raw.headers[:MOST_GUESSED])
    return [at for at, header in headers if at not in taken and not meanings(header)]
