"""``ridb identify``, ``ridb verify`` and ``ridb batch``."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import click

from ridb.cli.options import Command, library_option, numbers, takes
from ridb.cli.output import plotted
from ridb.core.errors import InputError
from ridb.core.options.identification import BATCH, IDENTIFY, VERIFY, known_by_peak

if TYPE_CHECKING:
    from ridb.core.report import Report


def _known(_ctx: click.Context, _param: click.Parameter, values: tuple[str, ...]) -> dict[int, str]:
    try:
        return known_by_peak(values)
    except InputError as error:
        raise click.BadParameter(error.cause) from None


def known_option(help: str) -> Callable[[Command], Command]:
    """``--known``, with this command's help."""
    return click.option("--known", metavar="PEAK=NAME", multiple=True, callback=_known, help=help)


@click.command("identify")
@click.argument("peaks", nargs=-1)
@click.option(
    "--ri",
    metavar="N",
    multiple=True,
    callback=numbers,
    help="A peak's index, in place of a file. Repeatable.",
)
@click.option(
    "--rt",
    metavar="N",
    multiple=True,
    callback=numbers,
    help="A time (min), with --model or --ladder.",
)
@click.option(
    "--gamma", metavar="N", multiple=True, callback=numbers, help="The area ratio of each --ri."
)
@click.option("--formula", multiple=True, help="The molecular formula of each --ri.")
@click.option(
    "--mz", metavar="N", multiple=True, callback=numbers, help="The accurate m/z of each --ri."
)
@known_option("A peak's established identity: a name, CAS number or InChIKey. Repeatable.")
@takes(IDENTIFY)
@library_option
@plotted
def identify(peaks: tuple[str, ...], ri: list[float], rt: list[float], **arguments: Any) -> Report:
    """Rank each peak's likely compounds, with probabilities.

    PEAKS are tables of times or of indices, or spectra in MSP, MSL or MS-DIAL files. Their columns
    known, formula, mz, gamma and area are used where they exist. No tolerance is needed.

    \b
    Examples:
      ridb identify --ri 1641 --column DB-5ms
      ridb identify sample.csv --ladder alkanes.csv --column DB-5ms --known 3=naphthalene
      ridb identify run1.msp run2.msp --column DB-5ms --top 3 -o identities.xlsx
      ridb identify run.csv --model milichrom-a02 --gradient "0:5 20:95" --flow 0.2
    """
    if sum(map(bool, (peaks, ri, rt))) > 1:
        raise click.UsageError("Give only one of: peak tables, --ri, --rt.")
    if not (peaks or ri or rt or arguments["evidence"].hits):
        raise click.UsageError("Give a peak table, or an index with --ri.")
    if ri and "ladder" in arguments:
        raise click.UsageError("--ladder turns times into indices: give --rt or a peak table.")
    if rt and not {"model", "ladder"} & arguments.keys():
        raise click.UsageError("--rt needs --model or --ladder.")
    from ridb.services.identification.identify import identify
    from ridb.services.identification.inputs import plain_table

    for name in ("known", "gamma", "formula", "mz"):
        arguments[name] = arguments[name] or None
    if ri or rt:
        return identify(plain_table(ri or rt, "ri" if ri else "rt"), **arguments)
    return identify(peaks or None, **arguments)


@click.command("verify")
@click.argument("peaks", nargs=-1, required=True)
@known_option("A name to check in place of the report's. Repeatable.")
@takes(VERIFY)
@library_option
@plotted
def verify(peaks: tuple[str, ...], known: dict[int, str], **arguments: Any) -> Report:
    """Check the names in a GC-MS report by their indices.

    PEAKS are reports as the instrument wrote them, or any tables of names with times or indices.
    Each name agrees, is doubtful, is rejected or stays unchecked. Where another of the peak's hits
    or an isomer fits better, it is named.

    \b
    Examples:
      ridb verify report.txt --ladder alkanes.txt --column DB-5ms
      ridb verify report.txt --ladder alkanes.txt --column DB-Wax -o names.xlsx --plot names.png
    """
    from ridb.services.identification.verifying.verify import verify

    return verify(peaks, known=known or None, **arguments)


@click.command("batch")
@click.argument("runs", nargs=-1)
@known_option("A name for the feature with this number, in place of ridb's. Repeatable.")
@takes(BATCH)
@library_option
@plotted
def batch(runs: tuple[str, ...], known: dict[int, str], **arguments: Any) -> Report:
    """Make one table from many runs: compounds down, samples across.

    RUNS are reports or peak tables, their folder, or one table of many samples. Their peaks are
    aligned with no tolerance to choose, and each row is named once and checked by its index. As
    .xlsx the result is the table for a paper; as .csv it is plain numbers.

    \b
    Examples:
      ridb batch reports --ladder alkanes.txt --column DB-5ms -o table.xlsx
      ridb batch reports --samples sheet.xlsx --column DB-5ms -o table.csv --plot runs.png
      ridb batch reports --ladder alkanes.txt --names table.xlsx -o final.xlsx
    """
    if not runs and "samples" not in arguments:
        raise click.UsageError("Give the runs' files, their folder, or --samples.")
    from ridb.services.identification.batch.batch import batch

    return batch(runs, known=known or None, **arguments)
