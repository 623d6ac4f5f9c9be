"""`fapflow export`"""

import logging
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from fapflow.cli.status import NOT_DEPLOYABLE
from fapflow.exchange.script import EXAMPLE
from fapflow.exchange.tools import export_tools
from fapflow.findings import input_error

log = logging.getLogger(__name__)


Format = StrEnum("Format", {name: name for name in export_tools()})  # type: ignore[misc]


def command(
    folder: Annotated[Path, typer.Argument(metavar="NETWORK", help="The network folder.")],
    plan: Annotated[Path, typer.Argument(help="The plan, in any format that `evaluate` reads.")],
    out: Annotated[
        Path,
        typer.Option(
            metavar="FILE", help="The file to write. A fragment or a script NAME.x also gets NAME.rollback.x."
        ),
    ],
    format: Annotated[
        Format | None,
        typer.Option(help="By default from the file's suffix: .xlsx, .ass, .cfg, .kml or .geojson."),
    ] = None,
    force: Annotated[
        bool, typer.Option("--force", help="Write a plan that breaks rules too. The exit status stays 3.")
    ] = False,
    template: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="Write the changes through this Jinja template, such as the example below."
        ),
    ] = None,
    batch: Annotated[
        int | None,
        typer.Option(
            metavar="N", help="Only the changes of batch N, as made once the earlier ones are on air."
        ),
    ] = None,
) -> None:
    from fapflow.exchange.exporting import export_plan, protect_inputs, write_exports
    from fapflow.exchange.plan_file import open_plan
    from fapflow.exchange.plan_steps import open_batch
    from fapflow.exchange.script.exporter import script_files
    from fapflow.exchange.sector_features import check_on_globe
    from fapflow.model.evaluation import evaluate_plan
    from fapflow.model.forecast import predict_qos
    from fapflow.model.prepared import Prepared
    from fapflow.network.files import input_files
    from fapflow.rollout.published import read_live_network

    if template and format:
        raise input_error("two_formats", "", "both --template and --format are given", "Give one of them.")
    by_suffix = {tool.export_suffix: name for name, tool in export_tools().items()}
    chosen = format or by_suffix.get(out.suffix.lower(), "")
    if not chosen and not template:
        remedy = "Give --format or --template."
        raise input_error("unknown_format", out, "the name does not tell the format", remedy)
    network = read_live_network(folder)
    for finding in network.findings:
        log.warning("%s", finding)
    is_map = not template and export_tools()[chosen].is_map
    if is_map:
        check_on_globe(network)
    network, table = (
        (network, open_plan(network, plan)) if batch is None else open_batch(network, plan, batch)
    )
    prepared = Prepared(network)
    evaluation = evaluate_plan(prepared, table)
    inputs = [plan, *input_files(folder), *filter(None, [template])]
    protect_inputs([out], inputs)
    if evaluation.deployable or force:
        if template:
            written = write_exports(script_files(network, evaluation, template, out), inputs)
        else:
            qos = predict_qos(prepared, evaluation.plan) if is_map else None
            written = export_plan(network, evaluation, chosen, out, inputs, qos)
        for path in written:
            print(f"Wrote {path}")
    if not evaluation.deployable:
        marked = (
            "The script says so only if the template does." if template else "It is marked so in the export."
        )
        outcome = marked if force else "Nothing was written; --force overrides that."
        broken = evaluation.violations + evaluation.bsic_violations
        log.error(
            "The plan is not deployable: `fapflow evaluate` lists its %d broken rules. %s", broken, outcome
        )
        raise typer.Exit(NOT_DEPLOYABLE)


# The help names a path, which a docstring cannot. After \b, it is not wrapped.
command.__doc__ = f"""Write a plan for Excel, COST 259, osmo-bsc or a map, or as a change script.

\b
An example for --template:
{EXAMPLE}
"""
