"""The report's section on the search that made the plan."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import polars as pl

from fapflow.report.blocks import COLOURS, Block, Chart, Facts, Section

MAX_POINTS = 2000
# An early cost this many times the last would flatten the rest of a linear curve.
LOG_AXIS_RATIO = 10

_RUN_FACTS = {
    "solver": ("Solver", "{}"),
    "seed": ("Seed", "{}"),
    "workers": ("Workers", "{}"),
    "solve_seconds": ("Search time", "{:,.1f} s"),
    "iterations": ("Iterations", "{:,}"),
}


def search_section(trace: pl.DataFrame | None, run: Mapping[str, Any] | None) -> Section:
    blocks: list[Block] = []
    if trace is not None and trace.height:
        blocks.append(_convergence(trace))
    if run:
        facts = {name: form.format(run[key]) for key, (name, form) in _RUN_FACTS.items() if key in run}
        blocks.append(Facts("The run", facts))
    return Section("Search", blocks)


def _convergence(trace: pl.DataFrame) -> Chart:
    trace = trace[np.unique(np.linspace(0, trace.height - 1, MAX_POINTS).round().astype(int))]
    costs = trace["interference"].to_numpy()
    is_steep = costs.max() > LOG_AXIS_RATIO * costs.min() > 0
    steps = {"x": trace["seconds"].to_list(), "mode": "lines" if trace.height > 20 else "lines+markers"}
    traces = [steps | {"name": "Interference", "y": costs.tolist(), "line": {"shape": "hv"}}]
    layout: dict[str, Any] = {"yaxis": {"type": "log" if is_steep else "linear"}, "hovermode": "x unified"}
    if trace["violations"].sum():
        line = {"shape": "hv", "dash": "dot", "color": COLOURS[5]}
        traces.append(
            steps | {"name": "Broken rules", "y": trace["violations"].to_list(), "line": line, "yaxis": "y2"}
        )
        right = {"overlaying": "y", "side": "right", "rangemode": "tozero", "showgrid": False}
        layout["yaxis2"] = right | {"title": {"text": "Broken rules"}}
    note = "The best plan so far, by the search's own estimate."
    return Chart("Convergence", traces, "Search time (s)", "Interference", layout, note)
