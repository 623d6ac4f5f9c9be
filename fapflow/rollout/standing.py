"""Whether the latest proposal stands. Two searches seldom give one plan, and a planner may be using it."""

from contextlib import suppress
from dataclasses import replace

import polars as pl

from fapflow.findings import InputError
from fapflow.model.evaluation import evaluate_plan
from fapflow.model.plan import as_plan
from fapflow.model.prepared import Prepared
from fapflow.planning.solve import Result
from fapflow.rollout.history import Version
from fapflow.rollout.published import PLAN_PARQUET

# A plan replaces one from the same input if it costs this share less, its changes included.
CLEARLY_BETTER = 0.01


def standing_plan(prepared: Prepared, found: Result, latest: Version | None) -> Result | None:
    """`found` with the plan of `latest`, if that is from the same input and as good."""
    summary, network = latest.summary() if latest else {}, prepared.network
    if latest is None or summary.get("input_hash") != network.input_hash:
        return None
    # A version that someone has damaged is best replaced.
    with suppress(OSError, pl.exceptions.PolarsError, InputError):
        plan = pl.read_parquet((latest.folder / PLAN_PARQUET).read_bytes())
        evaluation = evaluate_plan(prepared, as_plan(network, plan))
        standing = replace(
            found,
            plan=evaluation.plan,
            evaluation=evaluation,
            keep_current=bool(summary.get("keep_current")),
            within_doubt=bool(summary.get("within_doubt")),
        )
        is_beaten = found.evaluation.deployable and found.cost < (1 - CLEARLY_BETTER) * standing.cost
        return standing if evaluation.deployable and not is_beaten else None
    return None


def has_settings_of(latest: Version | None, prepared: Prepared) -> bool:
    """A planner who gives other settings wants to see what they do."""
    settings = prepared.network.settings.model_dump(mode="json")
    return latest is not None and latest.summary().get("settings") == settings
