"""Says that a plan went on air, or takes that back."""

import logging
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import polars as pl

from fapflow.exchange.plan_steps import Steps, read_steps
from fapflow.findings import Findings, InputError, input_error
from fapflow.interference.periods import merge_periods
from fapflow.interference.table import rejected_rows
from fapflow.model.changes import change_list
from fapflow.model.evaluation import evaluate_plan
from fapflow.model.forecast import predict_qos
from fapflow.model.measured_quality import measured_quality
from fapflow.model.plan import plan_of_state
from fapflow.model.prepared import Prepared
from fapflow.network.accepted.filed import digest, unfiled
from fapflow.network.accepted.live import live_after
from fapflow.network.accepted.record import AFTER, BEFORE, QUALITY, TABLE, Entry, Facts, read_record
from fapflow.network.accepted.rivals import Proposed, Rival, rivals
from fapflow.network.build import Inputs, check_tables, earlier_periods
from fapflow.network.files import list_folder
from fapflow.network.live_state import CARRIER, aligned, differ, live_state
from fapflow.network.network import Network
from fapflow.network.pairs import Periods
from fapflow.network.read import read_inputs, read_network
from fapflow.report.wording import counted
from fapflow.rollout.entries import add_entry, sole_writer
from fapflow.rollout.filing import PERIOD, Filing, file_measurements
from fapflow.rollout.history import Version, now

log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class _Present:
    """A network as it is before the entry."""

    folder: Path
    inputs: Inputs
    # With no pairs: its measurements cannot be read until their plan is known.
    network: Network
    earlier: Periods
    live: pl.DataFrame
    table_state: pl.DataFrame

    def file(self, before: pl.DataFrame, after: pl.DataFrame, *states: pl.DataFrame) -> Filing:
        inputs = self.inputs
        others = [Rival(state, "", "") for state in (self.live, *states)]
        others += rivals(self.live, inputs.record, inputs.proposals)
        files = unfiled(inputs.reports, inputs.record)
        return file_measurements(self.network, inputs, self.earlier, files, before, after, others)

    def add(self, filing: Filing, tables: dict[str, pl.DataFrame], **facts: Any) -> Entry:
        stored = Facts(at=now(), reports=tuple(filing.reports), scans=filing.scans, **facts)
        return add_entry(self.folder, stored, filing.tables | tables)


@contextmanager
def _present(folder: Path, proposals: Sequence[Proposed]) -> Iterator[_Present]:
    if "trxs" not in list_folder(folder).tables:
        # It fails here, and leaves no record in a folder that is no network.
        read_network(folder)
    with sole_writer(folder):
        inputs, name, input_hash = read_inputs(folder, proposals)
        checked, settings = check_tables(inputs), inputs.settings
        inputs.findings.raise_errors()
        trxs, sectors, table_state = checked.trxs, checked.sectors, checked.table_state
        assert trxs is not None and sectors is not None and table_state is not None
        no_pairs = merge_periods([], settings)
        network = Network(
            name, settings, trxs, sectors, checked.relations, no_pairs, rejected_rows(), (), input_hash
        )
        earlier = earlier_periods(inputs, checked)
        yield _Present(folder, inputs, network, earlier, live_state(trxs, sectors), table_state)


def accept(
    folder: Path, plan: Path, batch: int | None = None, proposals: Sequence[Proposed] = ()
) -> list[str]:
    """Records that `plan` is on air, up to `batch`. Returns sentences that say so. Raises InputError."""
    with _present(folder, proposals) as present:
        findings, live = Findings(), present.live
        steps = read_steps(present.network, plan, findings)
        if batch is not None:
            steps.check_batch(batch)
        batch = None if batch == steps.batches else batch
        after = steps.after(batch) if batch else steps.planned
        _warn_of_other_start(steps, findings)
        for finding in findings:
            log.warning("%s", finding)
        before = _replaced(present, steps, after)
        starts = [live] if steps.start is None else [live, steps.start]
        on_the_way = [steps.after(done, start) for done in range(batch or steps.batches) for start in starts]
        filing = present.file(before, after, *starts, *on_the_way)
        if not differ(before, after).any():
            return ["That is on air already.", *_only_filed(present, filing)]

        prepared = Prepared(filing.network)
        table = plan_of_state(filing.network, after)
        forecast, quality = _forecast(prepared, table)
        entry = present.add(
            filing,
            {BEFORE: before, AFTER: after, TABLE: present.table_state, QUALITY: quality},
            action="accept",
            plan=os.fsencode(plan).decode(errors="replace"),
            version=_version(plan),
            batch=batch,
            batches=steps.batches or None,
            changes=change_list(table).height,
            **forecast,
        )
    evaluation = evaluate_plan(prepared, table)
    if broken := evaluation.violations + evaluation.bsic_violations:
        log.warning(
            "warning: what is on air now has %s. `fapflow evaluate` lists them.",
            counted(broken, "broken rule"),
        )
    return [f"{entry.described()}: {counted(entry.facts.changes, 'change')}.", *_filed(filing)]


def _warn_of_other_start(steps: Steps, findings: Findings) -> None:
    if steps.start is not None:
        live, start, planned = steps.live, steps.start, steps.planned
        is_other = differ(live, start, CARRIER) & differ(live, planned, CARRIER)
        rows = live.select(
            "trx_id", live="channel", plan_starts_from=start["channel"], planned=planned["channel"]
        )
        message = "the plan was made when a TRX was on another channel than it is now"
        remedy = "Check that this is the plan that went on air. If not, run `fapflow accept NETWORK --undo`."
        findings.add("warning", "other_start", steps.file, rows.filter(is_other), message, remedy)


def _replaced(present: _Present, steps: Steps, after: pl.DataFrame) -> pl.DataFrame:
    """What was on air before `after`. A cell table from the BSC may show a plan before anyone accepts it."""
    live, accepted = present.live, present.inputs.record.on_air
    if differ(live, after).any():
        return live
    if accepted:
        return aligned(live, accepted.table(AFTER))
    return live if steps.start is None else steps.start


def _version(plan: Path) -> int | None:
    """Its number, if it is in the history, or was copied from there with its summary."""
    number = Version(plan.parent).summary().get("version") if plan.stem in ("plan", "changes") else None
    return number if isinstance(number, int) else None


def _forecast(prepared: Prepared, plan: pl.DataFrame) -> tuple[dict[str, Any], pl.DataFrame]:
    """The figures of `Facts`, and `QUALITY`."""
    qos, names = predict_qos(prepared, plan), ["below_threshold", "previous_below_threshold"]
    sectors = qos.sectors.select("sector_id", *names)
    # With no pair at all, the forecast would be a perfect network.
    if prepared.matrix.is_empty():
        sectors = sectors.with_columns(pl.lit(None, pl.Float64).alias(name) for name in names)
    figures = {} if prepared.matrix.is_empty() else {name: getattr(qos, name) for name in names}
    return figures, sectors.join(
        measured_quality(prepared.network), on="sector_id", how="left", maintain_order="left"
    )


def file_late(folder: Path, proposals: Sequence[Proposed] = ()) -> list[str]:
    """Files the measurements that were made under an earlier plan than the live one."""
    with _present(folder, proposals) as present:
        filing = present.file(present.live, present.live)
        return _only_filed(present, filing) or [
            "No measurements fit an earlier plan, so nothing has changed."
        ]


def _only_filed(present: _Present, filing: Filing) -> list[str]:
    if filing.reports:
        present.add(filing, {}, action="file")
    return _filed(filing)


def _filed(filing: Filing) -> list[str]:
    files = counted(len(filing.reports), "file")
    kept = f"The record now keeps what {files} in measurements/ said under an earlier plan."
    return [f"{kept} You may leave them there, or move them away."] if filing.reports else []


def undo(folder: Path, proposals: Sequence[Proposed] = ()) -> list[str]:
    """Takes back the last accept that stands."""
    if read_record(folder).on_air is None:
        list_folder(folder)
        raise _nothing_to_undo(folder)
    with _present(folder, proposals) as present:
        if not present.inputs.record.accepts:
            raise _nothing_to_undo(folder)
        *earlier, undone = present.inputs.record.accepts
        last, live, after = earlier[-1] if earlier else None, present.live, present.table_state
        if last:
            after = live_after(last, after, "", Findings())
        filing = present.file(live, after)
        is_back = not differ(after, aligned(after, undone.table(BEFORE))).any()
        present.add(
            filing, {}, action="undo", undoes=undone.number, reopens=is_back and _has_files(present, undone)
        )
    on_air = last.described() if last else "the cell table's channels"
    said = [f"Undone: {undone.described()}.", f"On air now: {on_air}.", *_filed(filing)]
    if not differ(live, after).any():
        said[1] = "The cell table is newer than that, so its channels still count as on air."
    return said


def _nothing_to_undo(folder: Path) -> InputError:
    message, remedy = "no plan is accepted, so there is nothing to undo", "The live plan is the cell table's."
    return input_error("nothing_accepted", folder, message, remedy)


def _has_files(present: _Present, entry: Entry) -> bool:
    """Whether the reports that it filed can be read again as they were."""
    sizes = {filed.size for filed in entry.facts.reports}
    at_hand = {digest(path) for path in present.inputs.reports if path.stat().st_size in sizes}
    return all(filed.period == PERIOD and filed.sha256 in at_hand for filed in entry.facts.reports)
