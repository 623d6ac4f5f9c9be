"""The `fapflow` command: its subcommands and exit statuses."""

import logging
import pkgutil
import sys
from importlib import import_module
from typing import Annotated

import typer

from fapflow.cli import commands
from fapflow.cli.status import BAD_INPUT
from fapflow.formats.findings import InputError

app = typer.Typer(
    help="Plan GSM frequencies from measured interference.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)
for module in pkgutil.iter_modules(commands.__path__):
    app.command(module.name.rstrip("_"))(import_module(f"{commands.__name__}.{module.name}").command)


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
    try:
        app(prog_name="fapflow")
    except InputError as error:
        print(error, file=sys.stderr)
        sys.exit(BAD_INPUT)
