"""Defaults for a planning run. Flags and launchpad settings override them."""

from typing import Literal, Self

from pydantic import Field

from fapflow.settings.section import Section

# With no time limit given, a large network gets a second for so many TRXs, up to the most.
_TRXS_PER_SECOND, _MOST_SECONDS = 500, 600


class PlanSettings(Section):
    solver: Literal["anneal", "aco", "ea", "all"] = "anneal"
    time_limit: float = Field(30, gt=0)
    nightly_time_limit: float = Field(1800, gt=0)
    seed: int = Field(0, ge=0)
    max_changes: int | None = Field(None, ge=0)
    # In units of interference.
    change_cost: float = Field(0, ge=0)
    # Of the live plan's interference.
    min_gain_percent: float = Field(0, ge=0, le=100)

    def for_size(self, trxs: int) -> Self:
        """With the time limit for a network of this size, unless one is given."""
        seconds = float(min(round(trxs / _TRXS_PER_SECOND), _MOST_SECONDS))
        if "time_limit" in self.model_fields_set or seconds <= self.time_limit:
            return self
        return self.model_copy(update={"time_limit": seconds})
