"""`fapflow compare`: run solvers against each other, and test whether they differ."""

import logging
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Annotated, TypeVar

import typer

log = logging.getLogger(__name__)

T = TypeVar("T")


def command(
    folder: Annotated[Path, typer.Argument(metavar="NETWORK", help="The network's folder.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where to keep the runs and write the results.")],
    solvers: Annotated[
        list[str] | None,
        typer.Option(
            "--solvers",
            "--solver",
            metavar="NAME,...",
            help="Options follow colons: aco:heuristic=3:local_search=none. [default: anneal,aco,aco*,ea]",
        ),
    ] = None,
    seeds: Annotated[
        int | None, typer.Option(metavar="N", help="Runs per solver and budget. [default: 5]")
    ] = None,
    seed: Annotated[int | None, typer.Option(metavar="N", help="The first seed. [default: 0]")] = None,
    time_limits: Annotated[
        list[str] | None,
        typer.Option("--time-limits", "--time-limit", metavar="SECONDS,...", help="Per run. [default: 5]"),
    ] = None,
    iterations: Annotated[
        list[str] | None, typer.Option(metavar="N,...", help="Repeatable budgets, in place of time limits.")
    ] = None,
    workers: Annotated[
        int | None, typer.Option(metavar="N", help="Runs at a time. [default: the available cores]")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler's workers.")
    ] = None,
) -> None:
    """Compare solvers over several seeds and time limits.

    Writes report.html, runs.parquet, statistics.parquet, statistics.csv, traces.parquet and summary.json.
    If it is interrupted, the same command resumes.
    """
    from fapflow.cli.interrupts import interruptible
    from fapflow.cli.progress import progress_bar
    from fapflow.cli.table_text import table_text
    from fapflow.rollout.published import read_live_network
    from fapflow.rollout.study_folder import check_study_folder, write_study_folder
    from fapflow.studies.compare import results
    from fapflow.studies.compare.page import figures_table, verdict
    from fapflow.studies.compare.runs import compare, runs_of

    budgets = _listed(time_limits, float, "--time-limits"), _listed(iterations, int, "--iterations")
    network = read_live_network(folder)
    runs = runs_of(network, _listed(solvers, str, "--solvers"), seeds, seed, *budgets)
    check_study_folder(out, folder, results.STUDY)
    for finding in network.findings:
        log.warning("%s", finding)
    try:
        with progress_bar("Comparing") as show, interruptible():
            tables = compare(network, runs, out / "finished", workers=workers, scheduler=scheduler, show=show)
    except KeyboardInterrupt:
        log.warning("Interrupted. The finished runs are kept, and the same command resumes.")
        raise
    comparison = results.comparison_of(network, *tables)
    write = partial(results.write_comparison, comparison)
    write_study_folder(out, write, results.summary(comparison))

    found = verdict(comparison)
    print(table_text(figures_table(comparison)), end="\n\n")
    print(f"{found.headline}.", *found.remarks, f"Report: {out / 'report.html'}", sep="\n")


def _listed(texts: list[str] | None, parse: Callable[[str], T], flag: str) -> list[T]:
    """The values of a flag that may be repeated, or hold several with commas between them."""
    try:
        return [parse(part) for text in texts or () for part in text.split(",")]
    except ValueError:
        raise typer.BadParameter(
            "give numbers with commas between them, such as 10,60", param_hint=flag
        ) from None
