"""Checks a network's tables against each other, and puts them together."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import polars as pl

from fapflow.findings import Findings
from fapflow.interference.heard import Heard
from fapflow.interference.measured import measure
from fapflow.interference.table import read_interference, rejected_rows
from fapflow.network.accepted.filed import as_scanned, filed_periods, unfiled
from fapflow.network.accepted.live import live_after
from fapflow.network.accepted.mismatch import check_plan_fit
from fapflow.network.accepted.record import Record
from fapflow.network.accepted.rivals import Proposed, rivals
from fapflow.network.allowed import check_band, lock_outside_area, with_allowed_channels
from fapflow.network.fit import check_fit
from fapflow.network.hopping import HOPPING_COLUMNS, with_hopping
from fapflow.network.inventory import check_locks, read_trxs
from fapflow.network.layouts import check_renames, layout
from fapflow.network.live_state import live_state, with_state
from fapflow.network.network import Network
from fapflow.network.pairs import Periods, check_predictable, gather_pairs
from fapflow.network.sectors import (
    as_they_stand,
    merge_sectors,
    read_relations,
    read_sectors,
    sectors_in_inventory,
)
from fapflow.network.tidy import Tables, tidy
from fapflow.network.unread import warn_of_unread
from fapflow.settings import Settings
from fapflow.settings.file import SETTINGS_FILE, checked_settings
from fapflow.tables.reading import Reading
from fapflow.tables.table import Table, frame_table

_TRX_COLUMNS = ["trx_id", "sector_id", "site_id", "role", "channels", "current_channel", "locked"]
_NO_ROWS = pl.DataFrame(schema={"row": pl.Int64})


@dataclass
class Inputs:
    """What could be read of a network. A table that could not has left an error in `findings`."""

    settings: Settings
    findings: Findings
    tables: Tables = field(default_factory=Tables)
    reports: Sequence[Path] = ()
    # Whether any file is meant to give interference, readable or not.
    has_pairs: bool = True
    # Each table's kind, its file, and how it was understood. Those with errors are here too.
    readings: list[tuple[str, str, Reading]] = field(default_factory=list)
    # Each table's path, by its name in findings.
    paths: dict[str, Path] = field(default_factory=dict)
    record: Record = field(default_factory=Record)
    # The plans that were proposed for the network, newest first.
    proposals: Sequence[Proposed] = ()
    # `Network.trxs`, once `assemble` has got that far.
    inventory: pl.DataFrame | None = None

    def new_reading(self, kind: str, file: str) -> Reading:
        self.readings.append((kind, file, Reading()))
        return self.readings[-1][2]

    def add(self, kind: str, table: Table) -> None:
        if kind == "interference":
            self.tables.interference.append(table)
        else:
            setattr(self.tables, kind, table)


def build_network(
    trxs: pl.DataFrame,
    interference: pl.DataFrame | None,
    sectors: pl.DataFrame | None = None,
    relations: pl.DataFrame | None = None,
    settings: Settings | Mapping[str, Any] | None = None,
    name: str = "network",
) -> Network:
    """A network from tables in memory, checked like those of a folder. Raises InputError."""
    findings = Findings()
    if not isinstance(settings, Settings):
        settings = checked_settings(settings or {}, findings)
    inputs, digest = Inputs(settings, findings), hashlib.sha256(settings.model_dump_json().encode())
    inputs.has_pairs = interference is not None
    frames = {"trxs": trxs, "sectors": sectors, "relations": relations, "interference": interference}
    for kind, frame in frames.items():
        if frame is not None:
            digest.update(frame.hash_rows().to_numpy().tobytes() if frame.width else b"")
            with findings.collecting():
                reading = inputs.new_reading(kind, kind)
                inputs.add(kind, frame_table(frame, kind, layout(kind, settings), findings, reading))
    return assemble(inputs, name, digest.hexdigest())


@dataclass(frozen=True, eq=False)
class Checked:
    """A network's tables, before any measurement is read through its live plan.

    The frames are as in `Network`, and None where an error in the findings kept them from being read.
    """

    trxs: pl.DataFrame | None
    sectors: pl.DataFrame | None
    relations: pl.DataFrame
    # The `live_state` in the cell table itself, which may lag behind the accepted plan.
    table_state: pl.DataFrame | None
    # Each interference table's file and rows, oldest first, and the rows that were set aside.
    periods: list[tuple[str, pl.DataFrame]]
    rejected: list[pl.DataFrame]


def check_tables(inputs: Inputs) -> Checked:
    """Problems go to the findings of `inputs`."""
    settings, findings = inputs.settings, inputs.findings
    tables = tidy(inputs.tables, settings, findings)
    listed = trxs = sectors = known = table_state = None
    if tables.sectors is not None:
        with findings.collecting():
            listed = tables.sectors.file, read_sectors(tables.sectors, settings, findings)
    if tables.trxs is not None:
        with findings.collecting():
            trxs, sectors, table_state = _inventory(tables.trxs, tables.sectors, listed, inputs)
            inputs.inventory, known = trxs, sectors["sector_id"]
    _warn_of_unread(inputs)
    check_band(settings, findings)
    check_renames(settings, findings)
    relations = _relations(tables, known, findings)
    parts = [read_interference(table, known, settings, findings) for table in tables.interference]
    periods = [(table.file, rows) for table, (rows, _) in zip(tables.interference, parts, strict=True)]
    return Checked(trxs, sectors, relations, table_state, periods, [rows for _, rows in parts])


def assemble(inputs: Inputs, name: str, input_hash: str) -> Network:
    """Raises InputError with every problem that can be told from the tables that were readable."""
    settings, findings, record = inputs.settings, inputs.findings, inputs.record
    checked, measured = check_tables(inputs), None
    trxs, sectors, relations = checked.trxs, checked.sectors, checked.relations
    # Raw reports are read through the live plan, so that has to be sound first.
    is_sound = not any(f.severity == "error" and not f.file.startswith("interference") for f in findings)
    if trxs is not None and sectors is not None and is_sound and (files := unfiled(inputs.reports, record)):
        heard: list[Heard] = []
        with findings.collecting():
            measured = measure(files, trxs, sectors, relations, settings, heard)
            findings.extend(measured.findings)
        if heard:
            live = live_state(trxs, sectors)
            others = rivals(live, record, inputs.proposals)
            check_plan_fit(heard, live, others, sectors, relations, settings, findings)
    if not inputs.has_pairs and not record.entries:
        check_predictable(sectors, settings, findings)
    findings.raise_errors()
    assert trxs is not None and sectors is not None

    earlier = earlier_periods(inputs, checked)
    # The reports may all be filed, and their periods deleted since.
    if record.entries and not earlier.tables and not measured:
        check_predictable(sectors, settings, findings)
        findings.raise_errors()
    interference, estimate = gather_pairs(earlier, measured, trxs, sectors, relations, settings, findings)
    _warn_of_no_traffic(sectors, inputs)
    return Network(
        name=name,
        settings=settings.model_copy(update={"plan": settings.plan.for_size(trxs.height)}),
        trxs=trxs,
        sectors=sectors,
        relations=relations,
        interference=interference,
        rejected=rejected_rows(*checked.rejected, *([measured.rejected] if measured else [])),
        findings=tuple(findings),
        input_hash=input_hash,
        measured=measured,
        estimate=estimate,
        record=record,
    )


def earlier_periods(inputs: Inputs, checked: Checked) -> Periods:
    """The user's tables, then what the record keeps of reports under earlier plans."""
    assert checked.sectors is not None and checked.table_state is not None
    ids = checked.sectors["sector_id"]
    filed = filed_periods(inputs.record, ids)
    tables = as_scanned(checked.periods, inputs.paths, inputs.record, ids)
    return Periods([*tables, *filed], bool(filed or checked.table_state["channel"].count()))


def _inventory(
    table: Table, sector_table: Table | None, listed: tuple[str, pl.DataFrame] | None, inputs: Inputs
) -> tuple[pl.DataFrame, pl.DataFrame, pl.DataFrame]:
    """`Network.trxs`, `Network.sectors` and `Checked.table_state`."""
    settings, findings = inputs.settings, inputs.findings
    settings_are_whole = not any(f.file == SETTINGS_FILE and f.severity == "error" for f in findings)
    trxs = read_trxs(table, settings, findings)
    trxs = with_hopping(trxs, table, sector_table, settings, findings)
    sectors = sectors_in_inventory(table, trxs, settings, findings)
    sectors = sectors.join(trxs, on="sector_id", how="semi", maintain_order="left")
    if listed is not None:
        sectors = merge_sectors(sectors, listed[1], listed[0], findings)
    sectors = sectors.with_columns(pl.col("site_id").fill_null(pl.col("sector_id")))
    table_state = live_state(trxs, sectors)
    # Rows with errors may lack their ids, or share them.
    if (accepted := inputs.record.on_air) and trxs["is_valid"].all():
        trxs, sectors = with_state(trxs, sectors, live_after(accepted, table_state, table.file, findings))
    check_locks(trxs, table.file, findings)
    shared = sectors.select("sector_id", "site_id", "blocked_channels", sector_channels="channels")
    trxs = trxs.drop("site_id").join(shared, on="sector_id", maintain_order="left")
    trxs = trxs.with_columns(pl.col("channels").fill_null(pl.col("sector_channels")))
    trxs = lock_outside_area(trxs, settings, findings)
    # With a setting missing, these would blame the inventory for it.
    if settings_are_whole:
        trxs = with_allowed_channels(trxs, settings, table.file, findings)
        check_fit(trxs, sectors, settings.separation.sector, table.file, findings)
    hopping = pl.selectors.by_name(HOPPING_COLUMNS, require_all=False)
    sectors = as_they_stand(sectors, (sector_table or table).file, settings, findings)
    return trxs.select(*_TRX_COLUMNS, hopping), sectors, table_state


def _relations(tables: Tables, known: pl.Series | None, findings: Findings) -> pl.DataFrame:
    """A pair in the relations table has its row there. A cell's own list may name other BSCs' cells."""
    parts = [read_relations(tables.relations or Table("relations", _NO_ROWS), known, findings)]
    parts += [read_relations(table, known, findings, may_stop=False) for table in tables.neighbours]
    return pl.concat(parts).unique(["sector_id", "neighbour_id"], keep="first", maintain_order=True)


def _warn_of_unread(inputs: Inputs) -> None:
    if not any(column.sample for _, _, reading in inputs.readings for column in reading.columns):
        return
    settings, trxs = inputs.settings, inputs.inventory
    pools = settings.channels, settings.bcch_channels, settings.tch_channels
    channels, sector_ids = {channel for pool in pools for channel in pool or ()}, set()
    if trxs is not None:
        channels |= {*trxs["current_channel"].unique(), *trxs["channels"].unique().explode().unique()}
        sector_ids = set(trxs["sector_id"])
    for kind, file, reading in inputs.readings:
        warn_of_unread(kind, file, reading, inputs.findings, channels, sector_ids)


def _warn_of_no_traffic(sectors: pl.DataFrame, inputs: Inputs) -> None:
    model, findings = inputs.settings.model, inputs.findings
    if model.traffic_weighting or model.load_weighting:
        rows = sectors.filter(pl.col("traffic_erl").is_null()).select("sector_id")
        message = (
            "traffic or load weighting is on, but a sector has no traffic: it counts as average, at full load"
        )
        file = inputs.tables.sectors.file if inputs.tables.sectors else SETTINGS_FILE
        findings.add(
            "warning", "no_traffic", file, rows, message, "Give traffic_erl in sectors.", "traffic_erl"
        )
