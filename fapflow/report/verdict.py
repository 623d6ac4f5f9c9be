"""What a planner needs to know first: can the plan go on air, and what does it gain?"""

from collections.abc import Iterator, Mapping
from typing import Any

from fapflow.model.evaluation import Evaluation
from fapflow.report.assessment import Assessment
from fapflow.report.blocks import Tile, Tone, Verdict
from fapflow.report.changes import bsic_changes
from fapflow.report.wording import amount, counted, percent, quality_limit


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
    else:
        scope = " that a plan could keep" if evaluation.locked_violations else ""
        tone, headline, reason = "good", "Deployable", f"{subject} keeps every rule{scope}."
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
    elif live and round(evaluation.interference - live.interference, 3) > 0:
        yield "It has more interference than the live plan."
    if run.get("interrupted"):
        yield "The search was stopped early. This is its best plan up to then."


def _tiles(assessment: Assessment) -> Iterator[Tile]:
    evaluation, live, qos = assessment.evaluation, assessment.live, assessment.qos
    interference = quality = rules = "the live plan" if assessment.is_live else "no live plan to compare"
    if live and qos.previous_below_threshold is not None:
        gain = f" ({evaluation.interference / live.interference - 1:+z.1%})" if live.interference else ""
        interference = f"from {amount(live.interference)}{gain}"
        quality = f"from {percent(qos.previous_below_threshold)}"
        rules = f"from {live.violations + live.bsic_violations:,}"
    yield Tile("Interference", amount(evaluation.interference), interference)
    yield Tile(
        f"Traffic with C/I below {quality_limit(assessment.network)}",
        percent(qos.below_threshold),
        quality,
    )
    plan = evaluation.plan
    others = {
        "new TRX": plan["previous_channel"].null_count() - evaluation.unassigned,
        "BSIC change": bsic_changes(plan).height,
    }
    extra = "".join(f"; {counted(number, noun)}" for noun, number in others.items() if number)
    yield Tile("Changes", f"{evaluation.changes:,}", f"of {counted(plan.height, 'TRX')}{extra}")
    yield Tile("Broken rules", f"{evaluation.violations + evaluation.bsic_violations:,}", rules)
