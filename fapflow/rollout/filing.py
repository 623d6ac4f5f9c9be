"""Before the live plan changes, turns the measurements into periods, each read under its own plan."""

import os
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import polars as pl

from fapflow.findings import Findings, InputError
from fapflow.interference.archive import KNOWLEDGE, period_of
from fapflow.interference.heard import Heard
from fapflow.interference.measured import measure
from fapflow.interference.plan_fit import Fit
from fapflow.network.accepted.filed import digest, head_digest
from fapflow.network.accepted.mismatch import check_plan_fit
from fapflow.network.accepted.record import FiledReports
from fapflow.network.accepted.rivals import Rival
from fapflow.network.build import Inputs
from fapflow.network.live_state import differ
from fapflow.network.network import Network, with_live_state
from fapflow.network.pairs import Periods, gather_pairs
from fapflow.tables.text import file_size

# The period of the plan that an entry replaces. Those of other plans have a number.
PERIOD = "period.parquet"


@dataclass
class Filing:
    """What an entry is to keep."""

    # The network under the plan that is replaced, with all that was measured up to then.
    network: Network
    tables: dict[str, pl.DataFrame] = field(default_factory=dict)
    reports: list[FiledReports] = field(default_factory=list)
    scans: dict[str, str] = field(default_factory=dict)


def file_measurements(
    bare: Network,
    inputs: Inputs,
    earlier: Periods,
    files: Mapping[Path, int],
    before: pl.DataFrame,
    after: pl.DataFrame,
    others: Sequence[Rival],
) -> Filing:
    """Files what was not made under `after`. What does not show its plan counts as made under `before`.

    `bare` is the network without its pairs, and `files` are the `unfiled` ones. Raises InputError.
    """
    # Before they are read: a log may grow meanwhile, and the rows that are read are counted.
    marks = {path: _marks(path) for path in files}
    plans = _distinct([Rival(after, "", ""), Rival(before, "", ""), *others])
    replaced = next(plan for plan in plans if not differ(plan.state, before).any())
    groups = _by_plan(bare, files, replaced, plans)

    known = {sha256 for entry in inputs.record.filed for sha256 in entry.facts.scans}
    unscanned = {
        file: sha256
        for file, rows in earlier.tables
        if file in inputs.paths and replaced is not plans[0] and not rows[KNOWLEDGE[0]].count()
        if (sha256 := digest(inputs.paths[file])) not in known
    }
    filing = Filing(bare)
    # The replaced plan comes last, as its period is the newest.
    due = [plan for plan in plans[1:] if plan in groups and plan.is_earlier and plan is not replaced]
    for number, plan in enumerate([*due, replaced], 1):
        is_last = plan is replaced
        own = {} if plan is plans[0] else {path: files[path] for path in groups.get(plan, ())}
        heard: list[Heard] = []
        filing.network = _under(
            with_live_state(bare, plan.state), earlier, own, heard, unscanned if is_last else {}
        )
        if measured := filing.network.measured:
            name, estimate = PERIOD if is_last else f"period-{number}.parquet", filing.network.estimate
            filing.tables[name] = period_of(measured, estimate.knowledge if estimate else None)
            last_rows = {one.file: one.last_row for one in heard}
            filing.reports += [
                FiledReports(**marks[path], last_row=last_rows.get(_name(path)), period=name) for path in own
            ]
    scans = filing.network.estimate.scans if filing.network.estimate else {}
    for number, (file, scan) in enumerate(scans.items(), 1):
        filing.scans[unscanned[file]] = f"scan-{number}.parquet"
        filing.tables[f"scan-{number}.parquet"] = scan
    return filing


def _name(path: Path) -> str:
    return f"{path.parent.name}/{path.name}"


def _marks(path: Path) -> dict[str, Any]:
    size = file_size(path, _name(path))
    name = os.fsencode(path.name).decode(errors="replace")
    return {"name": name, "size": size, "sha256": digest(path, size), "head_sha256": head_digest(path, size)}


def _distinct(plans: Sequence[Rival]) -> list[Rival]:
    found: list[Rival] = []
    for plan in plans:
        if all(differ(plan.state, other.state).any() for other in found):
            found.append(plan)
    return found


def _by_plan(
    bare: Network, files: Mapping[Path, int], usual: Rival, plans: Sequence[Rival]
) -> dict[Rival, list[Path]]:
    """Raises InputError for a file that fits none of `plans`, or two."""
    heard: list[Heard] = []
    if files:
        try:
            measure(files, bare.trxs, bare.sectors, bare.relations, bare.settings, heard)
        except InputError as error:
            # That they do not fit the live plan is what is being mended.
            if any(found.severity == "error" and found.code != "no_live_beacon" for found in error.findings):
                raise
    by_name, groups, findings = {one.file: one for one in heard}, dict[Rival, list[Path]](), Findings()
    if heard:
        fit = Fit(heard, bare.sectors, bare.relations)
        carriers = {plan: fit.carriers(plan.state) for plan in plans}
        best = dict.fromkeys(by_name, usual)
        for plan in plans:
            for holder in set(best.values()) - {plan}:
                shares = fit.votes(carriers[holder], carriers[plan]).group_by("file").agg(pl.mean("share"))
                won = (heard[number].file for number in shares.filter(pl.col("share") > 0.5)["file"])
                best |= {file: plan for file in won if best[file] is holder}
    for path in files:
        # A recording that is a copy of another was heard under that one's name.
        groups.setdefault(best.get(_name(path), usual) if heard else usual, []).append(path)
    for plan, paths in groups.items():
        own = [by_name[_name(path)] for path in paths if _name(path) in by_name]
        if own and plan.is_earlier:
            check_plan_fit(own, plan.state, plans, bare.sectors, bare.relations, bare.settings, findings)
    if findings.has_errors:
        message = "the reports fit neither the new plan nor an earlier one, in these sectors"
        remedy = (
            "If the file spans a retune, split it there. Or check the plan and its batch, or move it away."
        )
        errors = (found for found in findings if found.severity == "error")
        raise InputError(*(replace(found, message=message, remedy=remedy) for found in errors))
    return groups


def _under(
    network: Network,
    earlier: Periods,
    files: Mapping[Path, int],
    heard: list[Heard],
    scan_of: Collection[str],
) -> Network:
    """`network` with the pairs that the earlier periods and `files` give under its live plan."""
    frames = network.trxs, network.sectors, network.relations
    measured = measure(files, *frames, network.settings, heard) if files else None
    interference, estimate = gather_pairs(earlier, measured, *frames, network.settings, Findings(), scan_of)
    return replace(network, interference=interference, measured=measured, estimate=estimate)
