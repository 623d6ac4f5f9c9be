"""The refarming study as an asset."""

from collections.abc import Iterator
from functools import partial

import dagster as dg
import polars as pl
from pydantic import Field

from fapflow.settings.refarm import RefarmSettings
from fapflow.studies.refarm.narrowing import configured, refarm
from fapflow.studies.refarm.page import verdict
from fapflow.studies.refarm.results import outcome_of, summary, write_refarming
from fapflow_assets.launchpad import Usual, usual
from fapflow_assets.resources import Inputs, Publisher
from fapflow_assets.runs import default_scheduler, explained, is_materialize_all, progress_logger
from fapflow_assets.studies import study_asset
from fapflow_schemas.studies import RefarmingSteps


class RefarmingConfig(dg.Config):
    """A setting that is left out comes from `[refarm]` or `[plan]` in the network's network.toml."""

    edge: Usual = usual(RefarmSettings, "edge", "upper or lower: which end of the band to give up.")
    clear: Usual = usual(RefarmSettings, "clear", "Clear this block, such as 20-26, and no more.")
    band_mhz: int | None = Field(None, description="850, 900, 1800 or 1900: which of two bands to narrow.")
    step: Usual = usual(RefarmSettings, "step", "Channels per step.")
    min_channels: Usual = usual(RefarmSettings, "min_channels", "Try no narrower band.")
    target_qos_percent: Usual = usual(
        RefarmSettings, "target_qos_percent", "The most traffic below the C/I threshold."
    )
    target_interference: float | None = Field(None, description="The most interference.")
    time_limit: Usual = usual(RefarmSettings, "time_limit", "Seconds of search, per band.")
    iterations: int | None = Field(None, description="A repeatable budget per band, in place of time_limit.")
    solver: str | None = Field(None, description="anneal, aco or ea.")
    seed: int | None = Field(None, description="Of the random choices; 0 or more.")
    workers: int | None = Field(None, description="Bands at a time. By default, the available cores.")
    scheduler: str | None = Field(None, description="A Dask scheduler. By default FAPFLOW_SCHEDULER.")


@study_asset(RefarmingSteps)
def refarming(
    context: dg.AssetExecutionContext, config: RefarmingConfig, inputs: Inputs, publisher: Publisher
) -> Iterator[dg.Output[pl.DataFrame]]:
    """Interference and predicted quality in ever narrower bands, with a plan for each."""
    if is_materialize_all(context):
        return
    with explained():
        network = configured(
            inputs.network(context.partition_key), **config.model_dump(exclude={"scheduler"})
        )
        study = refarm(
            network,
            iterations=config.iterations,
            workers=config.workers,
            scheduler=config.scheduler or default_scheduler(),
            show=progress_logger(context),
        )
    outcome = outcome_of(study)
    write = partial(write_refarming, study, outcome)
    metadata = publisher.publish(context, study.network, "refarmings", write, summary(study, outcome))
    metadata["verdict"] = verdict(outcome).headline
    if outcome.narrowest:
        metadata |= {
            name: outcome.narrowest[name]
            for name in ("freed_khz", "channel_count", "interference", "total_interference")
        }
    yield dg.Output(outcome.steps, metadata=metadata)
