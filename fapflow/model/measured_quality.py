"""The quality that mobiles reported under the live plan."""

import polars as pl

from fapflow.network.network import Network
from fapflow.radio.levels import share_below


def measured_quality(network: Network) -> pl.DataFrame:
    """Per sector with RXQUAL: sector_id, reports, and measured, their share below the threshold."""
    reported = network.measured.reported if network.measured else None
    if reported is None:
        return pl.DataFrame(schema={"sector_id": pl.String, "reports": pl.Float64, "measured": pl.Float64})
    below = pl.lit(pl.Series(share_below(network.settings.model.threshold_db))).gather(pl.col("rxqual"))
    reports = pl.col("reports").cast(pl.Float64)
    calls = reported.calls.drop_nulls("rxqual").with_columns(reports, harmed=reports * below)
    sectors = calls.group_by("victim", maintain_order=True).agg(
        reports.sum(), measured=pl.sum("harmed") / reports.sum()
    )
    return sectors.select(network.sectors["sector_id"].gather(sectors["victim"]), "reports", "measured")
