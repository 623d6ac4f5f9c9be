"""`fapflow refarm`: find how few channels suffice."""

import logging
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from fapflow.cli.status import NOT_DEPLOYABLE

log = logging.getLogger(__name__)


def command(
    folder: Annotated[Path, typer.Argument(metavar="NETWORK", help="The network's folder.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where to write the plans and the report.")],
    edge: Annotated[
        str | None, typer.Option(metavar="upper|lower", help="Which end to give up. [default: upper]")
    ] = None,
    clear: Annotated[
        str | None, typer.Option(metavar="CHANNELS", help="Clear this block, such as 20-26, and no more.")
    ] = None,
    band_mhz: Annotated[
        int | None, typer.Option(metavar="850|900|1800|1900", help="The band to narrow, if there are two.")
    ] = None,
    step: Annotated[int | None, typer.Option(metavar="N", help="Channels per step. [default: 1]")] = None,
    min_channels: Annotated[int | None, typer.Option(metavar="N", help="Try no narrower band.")] = None,
    target_qos_percent: Annotated[
        float | None,
        typer.Option(metavar="PERCENT", help="The most traffic below the threshold. [default: as live]"),
    ] = None,
    target_interference: Annotated[
        float | None, typer.Option(metavar="COST", help="The most interference.")
    ] = None,
    time_limit: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="Search time per band. [default: 3]")
    ] = None,
    iterations: Annotated[
        int | None, typer.Option(metavar="N", help="A repeatable budget per band, in place of a time limit.")
    ] = None,
    solver: Annotated[str | None, typer.Option(metavar="anneal|aco|ea", help="[default: anneal]")] = None,
    seed: Annotated[int | None, typer.Option(metavar="N", help="Of the random choices. [default: 0]")] = None,
    workers: Annotated[
        int | None, typer.Option(metavar="N", help="Bands at a time. [default: the available cores]")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Plan the bands on this Dask scheduler's workers.")
    ] = None,
) -> None:
    """Replan for ever narrower bands, and name the narrowest that meets a target.

    Writes report.html, steps.parquet, steps.csv, summary.json and each band's plan in plans/.
    [refarm] in network.toml overrides the defaults shown here. Ctrl-C ends the study with the bands that
    are done. Exits with 3 if no band, or no plan without the block to clear, keeps the rules.
    """
    from fapflow.cli.interrupts import interruptible
    from fapflow.cli.progress import progress_bar
    from fapflow.cli.table_text import table_text
    from fapflow.rollout.published import read_live_network
    from fapflow.rollout.study_folder import check_study_folder, write_study_folder
    from fapflow.studies.refarm import results
    from fapflow.studies.refarm.narrowing import configured, refarm
    from fapflow.studies.refarm.page import steps_table, verdict

    network = configured(
        read_live_network(folder),
        edge=edge,
        clear=clear,
        band_mhz=band_mhz,
        step=step,
        min_channels=min_channels,
        target_qos_percent=target_qos_percent,
        target_interference=target_interference,
        time_limit=time_limit,
        iterations=iterations,
        solver=solver,
        seed=seed,
        workers=workers,
    )
    check_study_folder(out, folder, results.STUDY)
    for finding in network.findings:
        log.warning("%s", finding)
    with progress_bar("Refarming") as show, interruptible():
        study = refarm(network, iterations=iterations, workers=workers, scheduler=scheduler, show=show)
    outcome = results.outcome_of(study)
    write = partial(results.write_refarming, study, outcome)
    write_study_folder(out, write, results.summary(study, outcome))

    for cleared, findings in outcome.obstacles.items():
        log.warning("Without %s:\n%s", cleared or "any change to the band", "\n".join(map(str, findings)))
    found = verdict(outcome)
    print(table_text(steps_table(outcome).drop("Plan")), end="\n\n")
    print(f"{found.headline}.", *found.remarks, sep="\n")
    if outcome.narrowest:
        print(f"Plan: {out / outcome.narrowest['plan']}")
    print(f"Report: {out / 'report.html'}")
    asked_for = outcome.steps.tail(1) if network.settings.refarm.clear else outcome.steps
    if not asked_for["deployable"].any():
        raise typer.Exit(NOT_DEPLOYABLE)
