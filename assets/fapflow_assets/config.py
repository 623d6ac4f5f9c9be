"""The launchpad's settings for a planning run. The flags of `fapflow plan` are the same."""

import dagster as dg
from pydantic import Field

from fapflow.network.network import Network
from fapflow.planning.options import check_budget, with_settings
from fapflow.settings.plan import PlanSettings
from fapflow_assets.launchpad import Usual, usual


class PlanConfig(dg.Config):
    """A setting that is left out, or left as the launchpad shows it, comes from `[plan]` in network.toml."""

    solver: Usual = usual(PlanSettings, "solver", "anneal, aco, ea, or all to keep the best of the three.")
    time_limit: Usual = usual(PlanSettings, "time_limit", "Seconds of search, per solver.")
    iterations: int | None = Field(
        None, description="A budget in place of time_limit. The same seed and workers give the same plan."
    )
    seed: Usual = usual(PlanSettings, "seed", "Of the random choices; 0 or more.")
    max_changes: Usual = usual(
        PlanSettings, "max_changes", "Retune at most this many TRXs. New TRXs do not count."
    )
    change_cost: Usual = usual(
        PlanSettings, "change_cost", "The interference that a retune must save to pay."
    )
    min_gain_percent: Usual = usual(
        PlanSettings,
        "min_gain_percent",
        "Keep the current plan unless its interference falls by this percentage.",
    )
    workers: int | None = Field(None, description="Search threads. By default, the available cores.")
    scheduler: str | None = Field(
        None, description="A Dask scheduler to search on, like tcp://host:8786. By default FAPFLOW_SCHEDULER."
    )

    def apply(self, network: Network, *, nightly: bool = False) -> Network:
        """`network` with these settings in place of its own. Raises InputError for a bad one."""
        check_budget(self.time_limit, self.iterations, self.workers)
        defaults = {"time_limit": network.settings.plan.nightly_time_limit} if nightly else {}
        given = self.model_dump(include=set(PlanSettings.model_fields), exclude_none=True)
        return with_settings(network, plan=defaults | given)
