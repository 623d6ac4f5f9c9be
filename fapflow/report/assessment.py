"""Everything that the report and the terminal say about a plan, worked out once."""

from dataclasses import asdict, dataclass
from typing import Any

import polars as pl

from fapflow.findings import Finding
from fapflow.interference.prediction.estimate import Estimate
from fapflow.model.capacity import shortages
from fapflow.model.evaluation import Evaluation, live_evaluation
from fapflow.model.forecast import Qos
from fapflow.model.hopping_figures import HoppingFigures, hopping_figures
from fapflow.model.plan import has_live_channels
from fapflow.model.prepared import Prepared
from fapflow.network.network import Network
from fapflow.planning.batches.split import Batches
from fapflow.report.doubts import doubts
from fapflow.report.interferers import traced_qos
from fapflow.report.outcome import Outcome, outcome_of


@dataclass(frozen=True, eq=False)
class Assessment:
    network: Network
    evaluation: Evaluation
    # The live plan's evaluation: None where there is no live plan, and where it is the plan itself.
    live: Evaluation | None
    is_live: bool
    qos: Qos
    shortages: tuple[Finding, ...]
    estimate: Estimate | None = None
    hopping: HoppingFigures | None = None
    # How the last accepted plan has turned out, once there are measurements from after it.
    outcome: Outcome | None = None
    # Where the plan is a proposal.
    batches: Batches | None = None

    @property
    def live_plan(self) -> Evaluation | None:
        """The live plan's evaluation, also where it is the plan itself."""
        return self.evaluation if self.is_live else self.live

    def forecast(self) -> dict[str, Any]:
        """What the plan is expected to do on air, as JSON values."""
        quality = self.estimate.quality if self.estimate else None
        suspects = [] if quality is None else quality.filter("suspect").drop("suspect").to_dicts()
        accepted = self.network.record.on_air
        return {
            "below_threshold": self.qos.below_threshold,
            "below_threshold_range": list(self.qos.below_threshold_range),
            "predicted_share": self.qos.predicted_share,
            "measured_below_threshold": self.measured_below_threshold,
            "doubts": doubts(self.network, self.estimate),
            "unexplained_sectors": suspects,
            "accepted": accepted and accepted.described(),
            "outcome": self.outcome and self.outcome.summary(),
        }

    @property
    def measured_below_threshold(self) -> float | None:
        """By the RXQUAL of the reports, and so under the live plan."""
        if self.estimate is None or self.estimate.quality is None:
            return None
        return float(
            self.estimate.quality.select(pl.col("measured").dot("reports") / pl.sum("reports")).item()
        )

    def summary(self) -> dict[str, Any]:
        """The figures and every fault, as JSON values."""
        return {
            "format_version": 1,
            "input_hash": self.network.input_hash,
            **_audit(self.evaluation, self.qos.below_threshold),
            **self.forecast(),
            "shortages": [asdict(finding) for finding in self.shortages],
            "live": self.live and _audit(self.live, self.qos.previous_below_threshold),
        }


def assess(prepared: Prepared, evaluation: Evaluation) -> Assessment:
    plan = evaluation.plan
    is_live = has_live_channels(plan) and ("bsic" not in plan or plan["bsic"].equals(plan["previous_bsic"]))
    live = live_evaluation(prepared) if plan["previous_channel"].count() and not is_live else None
    # A whole plan that keeps the rules proves that there is no shortage.
    short = shortages(prepared) if evaluation.violations or evaluation.unassigned else ()
    qos, hopping = traced_qos(prepared, plan), hopping_figures(prepared, plan)
    return Assessment(
        prepared.network,
        evaluation,
        live,
        is_live,
        qos,
        short,
        prepared.estimate,
        hopping,
        outcome_of(prepared.network, qos),
    )


def _audit(evaluation: Evaluation, below_threshold: float | None) -> dict[str, Any]:
    return evaluation.summary() | {
        "below_threshold": below_threshold,
        "broken_rules": evaluation.broken_rules.to_dicts(),
        "bsic_conflicts": evaluation.bsic_conflicts.to_dicts(),
    }
