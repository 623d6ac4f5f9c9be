"""What a planner needs to know first: can the plan go on air, and what does it gain?"""

from collections.abc import Iterator, Mapping
from typing import Any

from fapflow.model.evaluation import Evaluation
from fapflow.report.assessment import Assessment
from fapflow.report.blocks import Tile, Tone, Verdict
from fapflow.report.changes import bsic_changes
from fapflow.report.doubts import basis, doubts
from fapflow.report.wording import CODING_NOTE, amount, counted, percent, quality_limit


def verdict(assessment: Assessment, run: Mapping[str, Any] | None = None) -> Verdict:
    """`run` is the summary of the search that made the plan."""
    evaluation, run = assessment.evaluation, run or {}
    subject = "The live plan" if assessment.is_live else "The plan"
    tone: Tone
    if not evaluation.deployable:
        tone, headline, reason = "bad", "Not deployable", f"{subject} has {_faults(evaluation)}."
    elif run.get("keep_current"):
        tone, headline, reason = (
            "neutral",
            "Keep the current plan",
            "The search found no gain worth retuning for.",
        )
        if run.get("within_doubt"):
            reason = "What the search could gain is within the doubt about the matrix."
        if bsics := bsic_changes(evaluation.plan).height:
            headline = f"Keep the channels, change {counted(bsics, 'BSIC')}"
            reason = f"The channels stay, but {counted(bsics, 'BSIC')} must change: see the change list."
    else:
        scope = " that a plan could keep" if evaluation.locked_violations else ""
        tone, headline, reason = "good", "Deployable", f"{subject} keeps every rule{scope}."
    # Green would say that there is nothing to look into.
    went_wrong = assessment.outcome and assessment.outcome.is_worse
    if tone == "good" and (went_wrong or doubts(assessment.network, assessment.estimate)):
        tone = "neutral"
    return Verdict(tone, headline, [reason, *_remarks(assessment, run)], list(_tiles(assessment)))


def _faults(evaluation: Evaluation) -> str:
    faults = {"broken rule": evaluation.violations, "BSIC conflict": evaluation.bsic_violations}
    return " and ".join(counted(number, noun) for noun, number in faults.items() if number)


def _remarks(assessment: Assessment, run: Mapping[str, Any]) -> Iterator[str]:
    evaluation, live = assessment.evaluation, assessment.live
    if assessment.shortages:
        yield "No plan can keep every rule: some sectors need more channels than they have."
    if evaluation.locked_violations:
        yield f"Locked TRXs have {counted(evaluation.locked_violations, 'broken rule')}, listed apart."
    if unassigned := (live or evaluation).unassigned:
        yield f"The live plan's figures leave out {counted(unassigned, 'TRX')} with no live channel."
    elif live and round(evaluation.total_interference - live.total_interference, 3) > 0:
        yield "It has more interference than the live plan."
    if "ma_list" in evaluation.plan:
        yield CODING_NOTE
    if run.get("within_doubt") and not run.get("keep_current"):
        yield "It makes only the changes that are needed or sure: any further gain is within the doubt."
    if rests_on := basis(assessment.estimate, assessment.qos.predicted_share):
        yield rests_on
    yield from doubts(assessment.network, assessment.estimate)
    if (outcome := assessment.outcome) and outcome.is_by_rxqual:
        assert outcome.measured_before is not None and outcome.measured_after is not None
        figures = f"from {percent(outcome.measured_before)} to {percent(outcome.measured_after)}"
        remedy = " It made things worse: look into that before you roll out more." * outcome.is_worse
        yield f"The last roll-out took the measured bad traffic {figures}.{remedy}"
    if run.get("still_gaining"):
        yield "The search was still gaining at its end: a longer time limit would give a better plan."
    if run.get("interrupted"):
        yield "The search was stopped early. This is its best plan up to then."


def _tiles(assessment: Assessment) -> Iterator[Tile]:
    evaluation, live, qos = assessment.evaluation, assessment.live, assessment.qos
    interference = quality = rules = "the live plan" if assessment.is_live else "no live plan to compare"
    if live and qos.previous_below_threshold is not None:
        gain = (
            f" ({evaluation.total_interference / live.total_interference - 1:+z.1%})"
            if live.total_interference and not live.unassigned
            else ""
        )
        interference = f"from {amount(live.total_interference)}{gain}"
        quality = f"from {percent(qos.previous_below_threshold)}"
        rules = f"from {live.violations + live.bsic_violations:,}"
    low, high = qos.below_threshold_range
    yield Tile("Interference", amount(evaluation.total_interference), interference)
    yield Tile(
        f"Traffic with C/I below {quality_limit(assessment.network)}",
        percent(qos.below_threshold),
        f"{quality}; likely {100 * low:.2g} to {100 * high:.2g}%",
    )
    plan = evaluation.plan
    others = {
        "new TRX": plan["previous_channel"].null_count() - evaluation.unassigned,
        "BSIC change": bsic_changes(plan).height,
    }
    extra = "".join(f"; {counted(number, noun)}" for noun, number in others.items() if number)
    yield Tile("Changes", f"{evaluation.changes:,}", f"of {counted(plan.height, 'TRX')}{extra}")
    yield Tile("Broken rules", f"{evaluation.violations + evaluation.bsic_violations:,}", rules)
