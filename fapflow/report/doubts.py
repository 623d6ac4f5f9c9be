"""What a plan rests on, and the doubts about its data that are serious enough for the verdict."""

from collections import Counter

from fapflow.interference.prediction.estimate import Estimate
from fapflow.network.network import Network
from fapflow.report.wording import counted

# By a finding's code.
_SERIOUS = {
    "earlier_plan": "Some reports fit the live plan badly. If they are older than it, this plan is wrong.",
    "plan_mismatch": "Some reports were made under another plan than the live one, and name the wrong cells.",
    "empty_table": "An interference table has no rows.",
    "no_reports": "A file in measurements/ holds no usable report.",
}
# Past this share of the interference rows, those that were set aside are a doubt.
_MANY_REJECTED = 0.1


def basis(estimate: Estimate | None, predicted_share: float) -> str | None:
    """How much of the plan rests on prediction. None where the table is taken as complete."""
    if estimate is None:
        return None
    if not estimate.measured_pairs:
        return "It rests on prediction alone, with no measurement to calibrate it: its figures are rough."
    return f"{predicted_share:.0%} of its interference rests on prediction, and the rest on measurements."


def doubts(network: Network, estimate: Estimate | None) -> list[str]:
    cases = Counter[str]()
    for finding in network.findings:
        cases[finding.code] += finding.count
    found = [text for code, text in _SERIOUS.items() if cases[code]]
    if estimate and (unplaced := int((~estimate.is_placed).sum())):
        who = "No sector has a" if unplaced == network.sectors.height else f"{_have(unplaced)} no"
        found.append(
            f"{who} position, so interference that was not measured is partly missing from the figures."
        )
    if cases["differs_from_accepted"]:
        found.append(
            f"The cell table overrules the accepted plan in {counted(cases['differs_from_accepted'], 'TRX')}."
        )
    if cases["unheard_pair"] and not estimate:
        found.append("Some close sectors on one BCCH have no data, and their reuse looks free.")
    if cases["unmeasured_sector"]:
        found.append(
            f"{_have(cases['unmeasured_sector'])} no measurements, and may suffer more than it seems."
        )
    if estimate and estimate.quality is not None and (suspects := int(estimate.quality["suspect"].sum())):
        found.append(f"{_have(suspects)} a worse measured quality than the matrix explains.")
    if network.rejected.height > _MANY_REJECTED * (network.rejected.height + network.interference.height):
        found.append(f"{counted(network.rejected.height, 'row')} of the measurements could not be used.")
    summary = network.measured.summary if network.measured else {}
    lost = summary.get("unresolved_interference_share", summary.get("unresolved_share", 0))
    if lost > _MANY_REJECTED:
        found.append(
            f"{lost:.0%} of what was heard comes from cells that the network lacks, and is not avoided."
        )
    return found


def _have(sectors: int) -> str:
    return f"{counted(sectors, 'sector')} {'has' if sectors == 1 else 'have'}"
