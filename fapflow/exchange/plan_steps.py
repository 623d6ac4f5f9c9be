"""What a plan file says of its roll-out: where each TRX starts from, and in which batch it moves."""

import logging
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import polars as pl

from fapflow.exchange.numbering import name_trxs
from fapflow.exchange.plan_file import read_plan
from fapflow.findings import Finding, Findings, InputError, examples, input_error
from fapflow.model.plan import as_plan, plan_of_state
from fapflow.network.live_state import VALUES, aligned, live_state, part_way, state_in, taken_back
from fapflow.network.network import Network, with_live_state
from fapflow.tables.headers import Layout
from fapflow.tables.table import TABLE_SUFFIXES, read_table
from fapflow.tables.validation import validated
from fapflow_schemas.steps import PlanSteps

log = logging.getLogger(__name__)

_LAYOUT = Layout(dict.fromkeys(["trx_id", *PlanSteps.to_schema().columns], ""), [[["trx_id"]]], sheet="plan")


@dataclass(frozen=True, eq=False)
class Steps:
    """Each state is a `live_state` with the network's TRXs."""

    file: str
    live: pl.DataFrame
    # The live state with the plan's values, and with those that it says it starts from, if it does.
    planned: pl.DataFrame
    start: pl.DataFrame | None
    # Per TRX, and null for one that does not change. None if the file has no batches.
    batch: pl.Series | None

    @property
    def batches(self) -> int:
        return 0 if self.batch is None else int(self.batch.fill_null(0).to_numpy().max())

    def check_batch(self, batch: int) -> None:
        if not self.batches:
            remedy = "Name the plan.parquet or plan.csv that `fapflow plan` wrote, or leave the batch out."
            raise input_error("no_batches", self.file, "the plan has no batches", remedy, "batch")
        if not 1 <= batch <= self.batches:
            remedy = f"Give a batch from 1 to {self.batches}."
            raise input_error("no_such_batch", self.file, f"the plan has no batch {batch}", remedy, "batch")

    def after(self, batch: int, state: pl.DataFrame | None = None) -> pl.DataFrame:
        """`state`, or the live one, with the changes of the first batches."""
        assert self.batch is not None
        return part_way(
            self.live if state is None else state, self.planned, (self.batch <= batch).fill_null(False)
        )


def read_steps(network: Network, path: Path, findings: Findings) -> Steps:
    """The network may have gained or lost TRXs since the plan was made, which `findings` are told.

    Raises InputError.
    """
    file, live = str(path), live_state(network.trxs, network.sectors)
    rows = name_trxs(network, read_plan(path, network.settings), file)
    is_known = pl.col("trx_id").is_in(network.trxs["trx_id"].implode())
    unknown, rows = rows.filter(~is_known).select("row", "trx_id"), rows.filter(is_known)
    remedy = "Check that the plan is for this network, and the ids' spelling."
    if unknown.height >= rows.height:
        message = (
            "most of the plan's TRXs are not in the network" if unknown.height else "the plan has no rows"
        )
        raise InputError(
            Finding(
                "error",
                "unknown_trx",
                file,
                message,
                remedy,
                "trx_id",
                max(unknown.height, 1),
                examples(unknown),
            )
        )
    findings.add(
        "warning", "unknown_trx", file, unknown, "a TRX is not in the network, and is left out", remedy
    )
    is_planned = pl.col("trx_id").is_in(rows["trx_id"].implode())
    message, remedy = "a TRX of the network is not in the plan, and stays as it is", "Nothing, if that is so."
    findings.add("warning", "missing_trx", file, live.filter(~is_planned).select("trx_id"), message, remedy)

    plan = as_plan(replace(network, trxs=network.trxs.filter(is_planned)), rows, file)
    steps = _read_columns(network, path, rows)
    plan = plan.drop(pl.selectors.starts_with("previous_")).join(steps, on="trx_id", how="left")
    start = None
    if "previous_channel" in steps.columns:
        unsaid = (
            pl.col(name).alias(f"previous_{name}")
            for name in VALUES
            if name in plan.columns and f"previous_{name}" not in steps.columns
        )
        start = aligned(live, state_in(plan.with_columns(unsaid), "previous_"))
    batch = None
    if "batch" in steps.columns:
        batch = live.join(steps, on="trx_id", how="left", maintain_order="left")["batch"]
    # Each row of a change list has its sector's last BSIC, which changes only with the BCCH's row.
    planned = part_way(live, aligned(live, state_in(plan)), live.select(is_planned).to_series())
    return Steps(file, live, planned, start, batch)


def _read_columns(network: Network, path: Path, rows: pl.DataFrame) -> pl.DataFrame:
    """trx_id, and those columns of `PlanSteps` that the file has."""
    table = None
    if path.suffix.lower() in TABLE_SUFFIXES:
        # Another tool's plan has other headers, and none of these columns.
        with suppress(InputError):
            table = read_table(path, str(path), _LAYOUT, Findings(), network.settings.encoding)
    if table is None:
        return rows.select("trx_id")
    findings = Findings()
    values = validated(table, PlanSteps.to_schema(), findings)
    findings.raise_errors()
    given = [name for name in PlanSteps.to_schema().columns if name in table]
    return rows.select("row", "trx_id").join(values.select("row", *given), on="row").drop("row")


def open_batch(network: Network, path: Path, batch: int) -> tuple[Network, pl.DataFrame]:
    """The network once the earlier batches are on air, and the `plan_table` that makes this one."""
    findings = Findings()
    steps = read_steps(network, path, findings)
    steps.check_batch(batch)
    for finding in findings:
        log.warning("%s", finding)
    state = steps.live
    # A batch that is on air already still has its rollback.
    if steps.start is not None:
        state = taken_back(state, steps.start, steps.planned)
    before = steps.after(batch - 1, state)
    network = with_live_state(network, before)
    return network, plan_of_state(network, steps.after(batch, before))
