"""The ``ridb`` command. Subcommands load on demand, and import their service when they run."""

from __future__ import annotations

import glob
import os
import sys
from collections.abc import Iterable, Sequence
from importlib import import_module
from typing import Any

import click

from ridb.cli.output import WHOLE_PROGRAM, tell
from ridb.core.errors import RidbError

# Command -> "module:attribute" in this package, in the order that --help lists them.
COMMANDS = {
    "demo": "examples:demo",
    "examples": "examples:examples",
    "peaks": "indexing:peaks",
    "index": "indexing:index",
    "dead-time": "indexing:dead_time",
    "gamma": "columns:gamma",
    "series": "composition:series",
    "identify": "identification:identify",
    "verify": "identification:verify",
    "batch": "identification:batch",
    "predict": "prediction:predict",
    "project": "projection:project",
    "import": "importing:import_",
    "imports": "importing:imports",
    "fetch": "fetching:fetch",
    "export": "sql:export",
    "search": "curation:search",
    "compound": "curation:compound",
    "phases": "curation:phases",
    "consensus": "pooling:consensus",
    "labs": "pooling:labs",
    "sql": "sql:sql",
    "column": "columns:column",
    "method": "methods:method",
    "serve": "remote:serve",
    "token": "remote:token",
    "db": "database:db",
    "plugins": "plugins:plugins",
}


def with_wildcards(words: Iterable[str]) -> list[str]:
    """Expand * and ?, which Windows' shells leave to the program and no name there can hold.

    click would also take run[1].csv for run1.csv, and expand what looks like a variable.
    """
    expanded = []
    for word in words:
        pattern = word.replace("[", "[[]")
        found = sorted(glob.glob(pattern)) if "*" in word or "?" in word else []  # noqa: PTH207
        expanded += found or [word]
    return expanded


class _Commands(click.Group):
    def main(self, args: Sequence[str] | None = None, *rest: Any, **options: Any) -> Any:
        options.setdefault("obj", WHOLE_PROGRAM if args is None else None)
        if args is None and os.name == "nt":
            args = with_wildcards(sys.argv[1:])
        return super().main(args, *rest, **options)

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        module, attribute = COMMANDS[cmd_name].split(":")
        command: click.Command = getattr(import_module(f"ridb.cli.{module}"), attribute)
        return command

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except RidbError as error:
            tell(f"Error: {error}")
            ctx.exit(1)


@click.group("ridb", cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.option("--db", metavar="PATH|URL", help="The library, for any command that uses one.")
@click.version_option(package_name="ridb")
def main(db: str | None) -> None:
    """Retention indices and identification for gas and liquid chromatography.

    \b
    Start with:
      ridb demo
    """
