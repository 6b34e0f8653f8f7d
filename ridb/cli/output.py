"""Presents a command's report: results on standard output or in a file, the rest on stderr."""

from __future__ import annotations

import copy
import functools
import gc
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import click

from ridb.cli.options import Command
from ridb.core import progress
from ridb.core.garbage import seldom_collected
from ridb.core.options.references import with_flags
from ridb.core.text import counted, printable

if TYPE_CHECKING:
    from ridb.core.report import Report

# The context's object when the process ends with the command.
WHOLE_PROGRAM = object()
_FAILURE = "ridb.failure"
# By command, the column that ridb words itself. Elsewhere one of that name may be the user's.
_WORDED = {"labs": "note", "plugins": "description"}
_QUIET_SECONDS = 2.0
_TERMINAL_SECONDS = 0.2
_LOG_SECONDS = 10.0


def tell(message: str, end: str = "\n") -> None:
    """Write to standard error, whatever the text holds and whatever the console can show."""
    text = "\n".join(printable(line) for line in with_flags(message).split("\n"))
    encoding = sys.stderr.encoding or "utf-8"
    sys.stderr.write(text.encode(encoding, "backslashreplace").decode(encoding) + end)
    sys.stderr.flush()


def reported(command: Command) -> Command:
    """Give a command ``--format`` and ``-o``, and present the report that it returns."""

    @functools.wraps(command)
    @seldom_collected()
    def run(
        *, format: str | None, output: str | None, plot: str | None = None, **rest: Any
    ) -> None:
        from ridb.services.library_file import is_absent
        from ridb.services.output import check_destinations

        check_destinations(format, output, plot, inputs=_texts(rest.values()))
        context, named = click.get_current_context(), rest.get("library")
        # A slip in --db would otherwise be answered from the bundled data without a word.
        new = named and "db" not in context.command_path.split() and is_absent(named)
        present(with_progress(command, **rest), format, output, plot)
        if context.obj is WHOLE_PROGRAM:
            gc.freeze()  # Or Python would search everything for garbage twice on its way out.
        if new and not is_absent(named or ""):
            tell(f"There was no library at {named}, so a new one was made.")
        if failure := context.meta.get(_FAILURE):
            tell(failure[0])
            context.exit(failure[1])

    with_output = click.option(
        "-o", "--output", metavar="FILE", help="Write to a file; its extension picks the format."
    )(run)
    return click.option(
        "--format", metavar="NAME", help="table (the default), csv, json, or another writer."
    )(with_output)


def plotted(command: Command) -> Command:
    """As ``reported``, with ``--plot`` for the report's figure."""
    option = click.option("--plot", metavar="FILE", help="Draw the result to a PNG, SVG or PDF.")
    return option(reported(command))


def fail_after_output(message: str, code: int) -> None:
    """Have a command present its report as usual, then say this and exit with ``code``."""
    click.get_current_context().meta[_FAILURE] = (message, code)


def with_progress(command: Command, **arguments: Any) -> Any:
    """Call ``command``, showing the progress of long work on standard error."""
    token = progress.display.set(_show_progress)
    try:
        return command(**arguments)
    finally:
        progress.display.reset(token)


def present(
    report: Report, format: str | None, output: str | None, plot: str | None = None
) -> None:
    """Write the report and its plot, then its warnings."""
    from ridb.registry import problems_so_far
    from ridb.services.output import print_report, save, save_plot

    report.warnings.extend(text for text in problems_so_far() if text not in report.warnings)
    report = _for_terminal(report)
    if plot is not None:
        save_plot(report, plot)
    if output is None and format in (None, "table"):
        shown = _for_terminal(report.for_people(report)) if report.for_people else report
        print_report(replace(shown, for_people=None))
        _explain_flags(shown)
    elif output is None:
        print_report(report, format or "table")
    else:
        save(report, output, format=format)
        tell(f"Wrote {counted(len(report), 'row')} to {output}")
    for warning in report.warnings:
        tell(f"Warning: {warning}")


def _explain_flags(shown: Report) -> None:
    """A line of plain words for each flag that the table shows."""
    from ridb.core.flags import MEANINGS, Flags

    flags = shown.columns.get("flags", ()) if "flags" in (shown.show or shown.columns) else ()
    cells = [flags.words] if isinstance(flags, Flags) else flags
    for word in dict.fromkeys(str(word) for cell in cells if type(cell) is list for word in cell):
        if word in MEANINGS:
            tell(f"Flag {word}: {MEANINGS[word]}")


def _for_terminal(report: Report) -> Report:
    """The report with flags where ridb's own words refer to options."""

    def worded(value: Any) -> Any:
        return with_flags(value) if isinstance(value, str) else value

    shown = copy.copy(report)
    shown.warnings = [with_flags(text) for text in report.warnings]
    shown.summary = {name: worded(value) for name, value in report.summary.items()}
    column = _WORDED.get(click.get_current_context().command.name or "", "")
    if column and column in report.columns:
        shown.columns = report.columns | {column: list(map(worded, report.values(column)))}
    return shown


def _texts(values: Any) -> list[str]:
    """Every text among a command's arguments: any of them may name an input file."""
    texts: list[str] = []
    for value in values:
        if isinstance(value, str):
            texts.append(value)
        elif isinstance(value, list | tuple):
            texts += _texts(value)
        elif hasattr(value, "__dataclass_fields__"):
            texts += _texts(getattr(value, name) for name in value.__dataclass_fields__)
    return texts


@contextmanager
def _show_progress(label: str, total: int | None) -> Iterator[progress.Advance]:
    """A counter that appears once the work has lasted: in place on a terminal, by line in a log."""
    terminal = sys.stderr.isatty()
    due, done, shown = time.monotonic() + _QUIET_SECONDS, 0, ""

    def advance(units: int) -> None:
        nonlocal due, done, shown
        done += units
        if (now := time.monotonic()) >= due:
            due = now + (_TERMINAL_SECONDS if terminal else _LOG_SECONDS)
            shown = f"{label}: {done:,}" + (f" of {total:,}" if total else "")
            tell(shown, end="\r" if terminal else "\n")

    try:
        yield advance
    finally:
        if shown and terminal:
            tell(" " * len(shown), end="\r")
