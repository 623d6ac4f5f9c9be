"""`fapflow plan`: materialize the planning assets for one network, and write the results to a folder."""

import logging
import sys
from concurrent.futures import wait
from pathlib import Path
from typing import Annotated

import typer

from fapflow.cli.startup import loading_libraries
from fapflow.cli.status import FAILED, NOT_DEPLOYABLE

log = logging.getLogger(__name__)

_SHORT_READ_SECONDS = 1


def command(
    folder: Annotated[Path, typer.Argument(metavar="NETWORK", help="The network's folder.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where to write the plan and its report.")],
    solver: Annotated[str | None, typer.Option(metavar="anneal|aco|ea|all", help="[default: anneal]")] = None,
    time_limit: Annotated[
        float | None,
        typer.Option(metavar="SECONDS", help="Search time per solver. [default: 30, or more if large]"),
    ] = None,
    iterations: Annotated[
        int | None, typer.Option(metavar="N", help="A repeatable budget, in place of a time limit.")
    ] = None,
    seed: Annotated[int | None, typer.Option(metavar="N", help="Of the random choices. [default: 0]")] = None,
    workers: Annotated[
        int | None, typer.Option(metavar="N", help="Search threads. [default: the available cores]")
    ] = None,
    max_changes: Annotated[int | None, typer.Option(metavar="N", help="Retune at most N TRXs.")] = None,
    change_cost: Annotated[
        float | None, typer.Option(metavar="COST", help="The interference that a retune must save to pay.")
    ] = None,
    min_gain_percent: Annotated[
        float | None, typer.Option(metavar="PERCENT", help="Keep the current plan if the gain is smaller.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Search on this Dask scheduler's workers.")
    ] = None,
) -> None:
    """Plan a network's channels.

    Writes plan.parquet, plan.csv, changes.csv, sector_qos.parquet, neighbour_findings.csv, report.html
    and summary.json. [plan] in network.toml overrides the defaults shown here. Ctrl-C ends the search and
    writes the best plan so far. Exits with 3 if the plan breaks a rule.
    """
    with loading_libraries():
        from fapflow.cli.background import awaited, in_background
        from fapflow.cli.evaluation_text import evaluation_text
        from fapflow.cli.interrupts import run_stoppable
        from fapflow.cli.progress import progress_bar
        from fapflow.rollout.out_folder import check_out_folder, write_out_folder
        from fapflow.rollout.proposal import FILES, Proposal
        from fapflow.rollout.published import read_live_network
        from fapflow.solvers.compile import ensure_compiled

        # Reading is mostly work for polars, which leaves Python free to load the rest. It starts only now,
        # as two threads that import parts of scipy at once may each find the other's half made.
        reading = in_background(lambda: read_live_network(folder, out=out))
        from fapflow_assets.config import PlanConfig
        from fapflow_assets.in_process import load_storage, materialize_plan
        from fapflow_assets.resources import SearchControl

        load_storage()
    # A small network's errors do not wait for the first run's compiling.
    if solver in (None, "anneal", "all") and wait([reading], timeout=_SHORT_READ_SECONDS).not_done:
        ensure_compiled("anneal")

    config = PlanConfig(
        solver=solver,
        time_limit=time_limit,
        iterations=iterations,
        seed=seed,
        workers=workers,
        max_changes=max_changes,
        change_cost=change_cost,
        min_gain_percent=min_gain_percent,
        scheduler=scheduler,
    )
    network = config.apply(awaited(reading))
    check_out_folder(out, folder)
    for finding in network.findings:
        log.warning("%s", finding)

    def plan_and_write() -> Proposal:
        proposal = materialize_plan(network, config, control)
        control.show(1, "writing the plan and its report")
        write_out_folder(out, proposal)
        return proposal

    try:
        with progress_bar("Planning") as show:
            control = SearchControl(show)
            proposal = run_stoppable(plan_and_write, control.stop)
    except OSError as error:
        print(f"error: the plan cannot be written: {error}", file=sys.stderr)
        raise typer.Exit(FAILED) from None
    print(evaluation_text(proposal.assessment, proposal.best.summary()), end="\n\n")
    for result in proposal.candidates:
        figures = f"interference {result.evaluation.total_interference:,.3f} in {result.solve_seconds:.1f} s"
        chosen = " (chosen)" if len(proposal.candidates) > 1 and result is proposal.best else ""
        print(f"{result.solver}, seed {result.seed}: {figures}{chosen}")
    print(f"Wrote {', '.join(FILES)} to {out}")
    if not proposal.deployable:
        raise typer.Exit(NOT_DEPLOYABLE)
