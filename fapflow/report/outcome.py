"""How the last accepted plan has turned out: its forecast beside what was measured before and after."""

from dataclasses import dataclass
from typing import Any

import polars as pl

from fapflow.model.forecast import Qos
from fapflow.model.measured_quality import measured_quality
from fapflow.network.accepted.record import QUALITY, Entry
from fapflow.network.network import Network

# A sector has got worse if its share below the threshold rose by this much, and by these many deviations.
WORSE_BY, _DEVIATIONS = 0.01, 2
# The network has, if its share rose by this part of itself, and by those deviations.
_NETWORK_WORSE_BY = 0.05
# With fewer reports on either side, a sector is not compared.
_FEWEST_REPORTS = 20


@dataclass(frozen=True, eq=False)
class Outcome:
    """All figures are shares of the traffic below the threshold, or None where they are not known."""

    accepted: Entry
    # The accept from before which the earlier figures are. Several may follow one another with no reports.
    since: Entry
    # As forecast then, and for the live plan as it is forecast with the new measurements.
    forecast_before: float | None
    forecast_after: float | None
    forecast_now: float | None
    # By RXQUAL, over the sectors that have enough reports on both sides where there are any.
    measured_before: float | None
    measured_after: float | None
    is_worse: bool
    # How many sectors `worse` was drawn from, and whether by RXQUAL or else by the two forecasts.
    compared: int
    is_by_rxqual: bool
    # Worst first: sector_id, before, after, reports (after), and forecast (for after, at the time).
    worse: pl.DataFrame

    def summary(self) -> dict[str, Any]:
        """As JSON values."""
        figures = {name: value for name, value in vars(self).items() if not isinstance(value, Entry)}
        return figures | {"worse": self.worse.to_dicts()}


def outcome_of(network: Network, qos: Qos) -> Outcome | None:
    """None until there are measurements from after an accept. `qos` is that of any plan."""
    accepts = network.record.accepts
    if not accepts or network.measured is None:
        return None
    accepted = accepts[-1]
    since = next((entry for entry in reversed(accepts) if entry.facts.reports), accepted)
    earlier = since.table(QUALITY).select(
        "sector_id", forecast_before="previous_below_threshold", before="measured", reports_before="reports"
    )
    parts = [
        earlier,
        accepted.table(QUALITY).select("sector_id", forecast="below_threshold"),
        measured_quality(network).rename({"measured": "after"}),
    ]
    sectors = qos.sectors.select("sector_id", forecast_now="previous_below_threshold")
    for part in parts:
        sectors = sectors.join(part, on="sector_id", how="left", maintain_order="left")
    both = sectors.filter(
        pl.min_horizontal(pl.col("reports_before", "reports").fill_null(0)) >= _FEWEST_REPORTS
    )
    before, after, reports = pl.col("before"), pl.col("after"), pl.col("reports")
    variance = before * (1 - before) / pl.col("reports_before") + after * (1 - after) / reports
    if both.height:
        # One set of weights, or a shift of traffic to the good sectors would look like a gain.
        weight = (reports + pl.col("reports_before")) / (reports + pl.col("reports_before")).sum()
        measured_before, measured_after, deviation = both.select(
            before.dot(weight), after.dot(weight), deviation=(weight**2).dot(variance).sqrt()
        ).row(0)
        is_worse = (
            measured_after - measured_before > _NETWORK_WORSE_BY * measured_before + _DEVIATIONS * deviation
        )
        compared, least = both, pl.max_horizontal(WORSE_BY, _DEVIATIONS * variance.sqrt())
    else:
        measured_before, measured_after = (
            sectors.select((share.dot(count) / count.sum()).fill_nan(None)).item()
            for share, count in ((before, pl.col("reports_before")), (after, reports))
        )
        compared = sectors.with_columns(before="forecast_before", after="forecast_now").drop_nulls(
            ["before", "after"]
        )
        is_worse, least = False, pl.lit(WORSE_BY)
    worse = compared.filter(after - before > least).sort(before - after, maintain_order=True)
    return Outcome(
        accepted=accepted,
        since=since,
        forecast_before=since.facts.previous_below_threshold,
        forecast_after=accepted.facts.below_threshold,
        forecast_now=qos.previous_below_threshold,
        measured_before=measured_before,
        measured_after=measured_after,
        is_worse=is_worse,
        compared=compared.height,
        is_by_rxqual=bool(both.height),
        worse=worse.select("sector_id", "before", "after", reports.round().cast(pl.Int64), "forecast"),
    )
