"""Which public library suits a column."""

from __future__ import annotations

from collections.abc import Container

from ridb.core.chromatography.phases import resolve_phase

# What each is for, the most wanted first.
SUITS = {
    "volatiles": "GC of oils, flavours and odours",
    "massbank": "GC of silylated metabolites",
    "report": "HPLC with a few known peaks",
    "report-naps": "HPLC with the NAPS ladder",
}
_HPLC = ("report", "report-naps")
# The classes on which MassBank has GC values.
_IN_MASSBANK = ("methyl", "5%-phenyl", "50%-phenyl")


def how_to_fill(column: str | None, stocked: Container[str] = ()) -> str:
    """A sentence for one whose library has too little on this column, or class of phase.

    The public libraries that are ``stocked`` already are not offered.
    """
    phase, names = resolve_phase(column, suggest=False), tuple(SUITS)
    if phase.technique == "lc":
        names = _HPLC
    elif phase.technique == "gc":
        names = ("volatiles", "massbank") if phase.phase_class in _IN_MASSBANK else ("volatiles",)
    public = "; ".join(
        f"ridb fetch {name} for {SUITS[name]}" for name in names if name not in stocked
    )
    more = f", or download open ones: {public}" if public else ""
    return f"Add your own values with ridb import{more}."
