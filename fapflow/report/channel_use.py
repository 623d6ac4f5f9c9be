"""The report's section on where the interference comes from, and how the channels are used."""

import polars as pl

from fapflow.formats.channels import position
from fapflow.report.assessment import Assessment
from fapflow.report.blocks import Chart, Section


def channels_section(assessment: Assessment) -> Section:
    return Section("Channels", [_cost_split(assessment), _channel_use(assessment)])


def _cost_split(assessment: Assessment) -> Chart:
    both = {"Live plan": assessment.live, "This plan": assessment.evaluation}
    plans = {name: evaluation for name, evaluation in both.items() if evaluation}
    parts = {
        "Co-channel": [evaluation.co_channel for evaluation in plans.values()],
        "Adjacent channel": [evaluation.adjacent_channel for evaluation in plans.values()],
    }
    bars = {"type": "bar", "x": list(plans), "width": 0.5, "hovertemplate": "%{y:,.3f}"}
    labels = {"texttemplate": "%{y:,.3f}", "textposition": "inside", "textangle": 0}
    traces = [bars | labels | {"name": name, "y": values} for name, values in parts.items()]
    layout = {
        "barmode": "stack",
        "uniformtext": {"minsize": 11, "mode": "hide"},
        "yaxis": {"rangemode": "nonnegative"},
    }
    return Chart("Co-channel and adjacent interference", traces, y_title="Interference", layout=layout)


def _channel_use(assessment: Assessment) -> Chart:
    plan = assessment.evaluation.plan
    allowed = assessment.network.trxs["channels"].unique().explode()
    channels = sorted({*allowed, *plan["channel"]} - {None}, key=position)
    traces = []
    for role in "BCCH", "TCH":
        uses = dict(plan.filter(pl.col("role") == role)["channel"].value_counts().iter_rows())
        traces.append(
            {
                "type": "bar",
                "name": role,
                "x": list(map(str, channels)),
                "y": [uses.get(channel, 0) for channel in channels],
                "hovertemplate": "Channel %{x}: %{y:,} TRXs",
            }
        )
    # As categories, two bands sit side by side without the gap between them.
    layout = {"barmode": "stack", "xaxis": {"type": "category", "nticks": 20}}
    return Chart("Channel use by role", traces, "ARFCN, in order of frequency", "TRXs", layout)
