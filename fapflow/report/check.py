"""The report's section on the last roll-out: did it do what was forecast?"""

from typing import Any

import polars as pl

from fapflow.report.assessment import Assessment
from fapflow.report.blocks import COLOURS, GREY, Block, Chart, Facts, Section, Table
from fapflow.report.outcome import WORSE_BY, Outcome
from fapflow.report.wording import counted, percent, quality_limit


def check_section(assessment: Assessment) -> Section:
    outcome, accepted, title = assessment.outcome, assessment.network.record.on_air, "Last roll-out"
    if accepted is None:
        return Section(title, [])
    intro = f"On air: {accepted.described()}."
    if outcome is None:
        return Section(
            title,
            [f"{intro} No reports from after it have arrived, so it is not checked yet."],
        )
    intro += f" The figures are the traffic with C/I below {quality_limit(assessment.network)}."
    if outcome.since is not accepted:
        intro += f" The earlier ones are from before: {outcome.since.described()}."
    blocks: list[Block] = [intro, _figures(outcome, assessment.network.sectors.height), _worse(outcome)]
    if outcome.forecast_after is not None or outcome.measured_after is not None:
        blocks.insert(1, _bars(outcome))
    return Section(title, blocks)


def _bars(outcome: Outcome) -> Chart:
    def bars(name: str, colour: str, *shares: float | None) -> dict[str, Any]:
        return {
            "type": "bar",
            "name": name,
            "x": ["Forecast", "Measured"],
            "y": [None if share is None else 100 * share for share in shares],
            "marker": {"color": colour},
            "hovertemplate": "%{y:.2f}%<extra></extra>",
        }

    traces = [
        bars("Before", GREY, outcome.forecast_before, outcome.measured_before),
        bars("After", COLOURS[0], outcome.forecast_after, outcome.measured_after),
    ]
    return Chart("Forecast and measured", traces, "", "Traffic below the threshold (%)", {"showlegend": True})


def _figures(outcome: Outcome, sectors: int) -> Facts:
    def shown(share: float | None, otherwise: str) -> str:
        return otherwise if share is None else percent(share)

    values = {
        "Forecast before": shown(outcome.forecast_before, "none"),
        "Forecast after": shown(outcome.forecast_after, "none"),
        "Measured before": shown(outcome.measured_before, "no reports with RXQUAL"),
        "Measured after": shown(outcome.measured_after, "no reports with RXQUAL"),
        "Forecast after, from the new measurements": shown(outcome.forecast_now, "none"),
        "Sectors compared": f"{outcome.compared:,} of {sectors:,}",
    }
    return Facts("Before and after", values)


def _worse(outcome: Outcome) -> Table:
    shares = {"Before (%)": "before", "After (%)": "after", "Forecast (%)": "forecast"}
    rows = outcome.worse.select(
        Sector="sector_id", **{title: 100 * pl.col(name) for title, name in shares.items()}, Reports="reports"
    )
    note = f"By RXQUAL: up by over {100 * WORSE_BY:g} point, and by more than chance explains."
    if not outcome.is_by_rxqual:
        rows = rows.drop("Reports")
        note = (
            "There is no RXQUAL from both before and after. So these are forecasts, from the measurements "
            f"then and now, that rose by over {100 * WORSE_BY:g} point."
        )
    empty = (
        f"None of the {counted(outcome.compared, 'sector')} compared. {note}"
        if outcome.compared
        else "No sector could be compared."
    )
    return Table("Sectors that got worse", rows, note, empty)
