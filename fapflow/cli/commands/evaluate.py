"""`fapflow evaluate`"""

import json
import logging
from pathlib import Path
from typing import Annotated

import typer

from fapflow.cli.status import NOT_DEPLOYABLE
from fapflow.findings import input_error

log = logging.getLogger(__name__)


def command(
    folder: Annotated[Path, typer.Argument(metavar="NETWORK", help="The network folder.")],
    plan: Annotated[
        Path | None,
        typer.Argument(
            help="A table with trx_id and channel, or an OPLINK or COST 259 assignment. "
            "Without it, the live channels are scored."
        ),
    ] = None,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print the figures and every fault as JSON.")
    ] = False,
    report: Annotated[Path | None, typer.Option(metavar="FILE", help="Write the HTML report here.")] = None,
) -> None:
    """Score and audit a plan. Exits with 3 if it is not deployable."""
    from fapflow.cli.evaluation_text import evaluation_text
    from fapflow.exchange.plan_file import open_plan
    from fapflow.model.evaluation import evaluate_plan
    from fapflow.model.prepared import Prepared
    from fapflow.network.files import input_files
    from fapflow.report.assessment import assess
    from fapflow.rollout.published import read_live_network
    from fapflow.tables.output import write_files

    network = read_live_network(folder)
    if report and any(path and path.resolve() == report.resolve() for path in [plan, *input_files(folder)]):
        raise input_error(
            "output_is_input", report, "the report would replace an input", "Name another file."
        )
    for finding in network.findings:
        log.warning("%s", finding)
    prepared = Prepared(network)
    assessment = assess(prepared, evaluate_plan(prepared, open_plan(network, plan)))
    for finding in assessment.shortages:
        log.warning("%s", finding)
    if report:
        from fapflow.report.qos_report import render_report

        write_files({report: render_report(assessment).encode()})
        log.info("Wrote %s", report)
    print(json.dumps(assessment.summary(), indent=2) if as_json else evaluation_text(assessment))
    if not assessment.evaluation.deployable:
        raise typer.Exit(NOT_DEPLOYABLE)
