"""The `fapflow` command: its subcommands and exit statuses."""

import atexit
import gc
import logging
import sys
from typing import Annotated

import typer

from fapflow.cli.commands import (
    accept,
    compare,
    derive,
    evaluate,
    export,
    generate,
    import_,
    matrix,
    plan,
    refarm,
    ui,
    validate,
)
from fapflow.cli.console import escape_unprintable
from fapflow.cli.status import BAD_INPUT
from fapflow.findings import InputError

app = typer.Typer(
    help="Plan GSM frequencies from measured interference.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)
for module in (
    plan,
    accept,
    evaluate,
    validate,
    ui,
    import_,
    generate,
    derive,
    matrix,
    export,
    refarm,
    compare,
):
    app.command(module.__name__.rpartition(".")[2].rstrip("_"))(module.command)


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"fapflow {version('fapflow')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", help="Show the version.", callback=_print_version, is_eager=True)
    ] = False,
) -> None:
    log = logging.getLogger("fapflow")
    log.handlers = [logging.StreamHandler(sys.stderr)]
    log.setLevel(logging.INFO)
    log.propagate = False


def main() -> None:
    # The imports make millions of lasting objects, which the collector would spend seconds on, both
    # as they are made and at exit.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    escape_unprintable()
    try:
        app(prog_name="fapflow")
    except InputError as error:
        print(error, file=sys.stderr)
        sys.exit(BAD_INPUT)
