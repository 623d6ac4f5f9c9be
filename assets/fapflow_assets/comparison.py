"""The solver comparison as an asset."""

from collections.abc import Iterator
from functools import partial

import dagster as dg
import polars as pl
from pydantic import Field

from fapflow.studies.compare.page import verdict
from fapflow.studies.compare.results import STUDY, comparison_of, summary, write_comparison
from fapflow.studies.compare.runs import SEEDS, SOLVERS, TIME_LIMIT, compare, runs_of
from fapflow_assets.resources import Inputs, Publisher
from fapflow_assets.runs import default_scheduler, explained, is_materialize_all, progress_logger
from fapflow_assets.studies import study_asset
from fapflow_schemas.studies import ComparisonStatistics


class ComparisonConfig(dg.Config):
    solvers: list[str] | None = Field(
        list(SOLVERS), description="Each may have options, as in aco:heuristic=3."
    )
    seeds: int | None = Field(SEEDS, description="Runs per solver and budget.")
    seed: int | None = Field(None, description="The first seed.")
    time_limits: list[float] | None = Field([TIME_LIMIT], description="Seconds of search, per run.")
    iterations: list[int] | None = Field(None, description="Repeatable budgets, in place of time_limits.")
    workers: int | None = Field(None, description="Runs at a time. By default, the available cores.")
    scheduler: str | None = Field(None, description="A Dask scheduler. By default FAPFLOW_SCHEDULER.")


@study_asset(ComparisonStatistics)
def comparison(
    context: dg.AssetExecutionContext, config: ComparisonConfig, inputs: Inputs, publisher: Publisher
) -> Iterator[dg.Output[pl.DataFrame]]:
    """Solvers against each other over seeds and time limits. After a cancelled run, the next one resumes."""
    if is_materialize_all(context):
        return
    with explained():
        network = inputs.network(context.partition_key)
        # The time limit that the launchpad opens with makes way for iterations.
        time_limits = None if config.time_limits == [TIME_LIMIT] else config.time_limits
        runs = runs_of(network, config.solvers, config.seeds, config.seed, time_limits, config.iterations)
        store, scheduler = publisher.work_folder(network, STUDY), config.scheduler or default_scheduler()
        show = progress_logger(context)
        tables = compare(network, runs, store, workers=config.workers, scheduler=scheduler, show=show)
    found = comparison_of(network, *tables)
    links = publisher.publish(
        context, network, "comparisons", partial(write_comparison, found), summary(found)
    )
    best_cost = found.runs.select(pl.min("cost")).item()
    figures = {"runs": found.runs.height, "best_cost": best_cost, "verdict": verdict(found).headline}
    yield dg.Output(found.statistics, metadata=links | figures)
