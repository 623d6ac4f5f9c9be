"""The QoS report: one page on which a planner decides whether to roll a plan out."""

from collections.abc import Mapping
from typing import Any

import polars as pl

from fapflow.model.neighbours import NeighbourAudit, audit_neighbours
from fapflow.model.prepared import Prepared
from fapflow.report.assessment import Assessment
from fapflow.report.changes import changes_section
from fapflow.report.channel_use import channels_section
from fapflow.report.check import check_section
from fapflow.report.convergence import search_section
from fapflow.report.hopping import hopping_section
from fapflow.report.inputs import input_section
from fapflow.report.neighbours import neighbours_section
from fapflow.report.page import render_page
from fapflow.report.prediction import prediction_section
from fapflow.report.quality import quality_section, sectors_section
from fapflow.report.rules import rules_section
from fapflow.report.verdict import verdict
from fapflow.report.wording import counted


def render_report(
    assessment: Assessment,
    trace: pl.DataFrame | None = None,
    run: Mapping[str, Any] | None = None,
    neighbours: NeighbourAudit | None = None,
) -> str:
    """The report as HTML. `trace` and `run` are the search's trace and summary, where there was one."""
    network = assessment.network
    sections = [
        quality_section(assessment),
        sectors_section(assessment),
        channels_section(assessment),
        changes_section(assessment),
        prediction_section(assessment),
        neighbours_section(neighbours or audit_neighbours(Prepared(network))),
        input_section(network),
        search_section(trace, run),
    ]
    # What stops a plan from going on air comes before its quality.
    sections.insert(4 if assessment.evaluation.deployable else 0, rules_section(assessment))
    sections.insert(0 if assessment.evaluation.deployable else 1, check_section(assessment))
    if assessment.hopping:
        place = [section.title for section in sections].index("Channels") + 1
        sections.insert(place, hopping_section(assessment.hopping, network.settings.hopping))
    sizes = {
        "site": network.sectors["site_id"].n_unique(),
        "sector": network.sectors.height,
        "TRX": network.trxs.height,
    }
    subtitle = " · ".join(counted(number, noun) for noun, number in sizes.items())
    return render_page(f"QoS report: {network.name}", subtitle, verdict(assessment, run), sections)
