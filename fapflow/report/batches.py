"""The report's blocks on the roll-out's batches: where the gain flattens, a planner can stop."""

import polars as pl

from fapflow.report.assessment import Assessment
from fapflow.report.blocks import Block, Chart, Table

# With more of the changes in one batch, there is little choice of where to stop.
_MOSTLY_ONE, _FEW = 0.6, 10


def batch_blocks(assessment: Assessment) -> list[Block]:
    live, batches = assessment.live, assessment.batches
    if live is None or batches is None or batches.table.is_empty() or not assessment.evaluation.deployable:
        return []
    table = batches.table
    # With TRXs off air, the live plan carries less and is no fair measure. The first batch brings them up.
    start = table["interference"][0] if live.unassigned else live.total_interference
    table = table.with_columns(gain=100 * (1 - pl.col("interference") / start) if start else pl.lit(0.0))
    points = [(0, 0.0, "Live")][: not live.unassigned]
    points += [
        (x, y, f"Batch {batch}") for x, y, batch in table.select("total_changes", "gain", "batch").iter_rows()
    ]
    x, y, names = map(list, zip(*points, strict=True))
    curve = {
        "x": x,
        "y": y,
        "text": names,
        "mode": "lines+markers",
        "hovertemplate": "%{text}: %{y:.1f}% after %{x:,} changes<extra></extra>",
    }
    note = (
        "No rule is broken after any batch, so you can stop where the curve flattens. Make each batch whole."
    )
    if live.unassigned:
        note += " The first brings up the new TRXs, and the gain counts from there."
    if max(table["changes"]) > max(_FEW, _MOSTLY_ONE * x[-1]):
        note += " Most changes here work only together. A change_cost or max_changes gives smaller steps."
    axes = {"xaxis": {"rangemode": "tozero"}, "yaxis": {"rangemode": "tozero"}}
    rows = table.select(
        pl.col("batch").alias("Batch"),
        pl.col("changes").alias("Changes"),
        pl.col("total_changes").alias("Changes so far"),
        pl.col("interference").alias("Interference after it"),
        pl.col("gain").alias("Gain so far (%)"),
        (100 * pl.col("below_threshold")).alias("Traffic below the threshold (%)"),
    )
    return [
        Chart("Gain against changes", [curve], "Changes", "Less interference (%)", axes, note, wide=True),
        Table("Batches", rows, decimals={"Interference after it": 3, "Gain so far (%)": 1}),
    ]
