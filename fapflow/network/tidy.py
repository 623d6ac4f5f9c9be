"""From sheets as planners keep them to tables as the schemas describe them."""

from dataclasses import dataclass, field

import polars as pl

from fapflow.findings import Finding, Findings
from fapflow.interference.per_cent import with_unsigned_per_cent
from fapflow.network.antennas import with_antennas
from fapflow.network.grid import warn_of_idle_settings
from fapflow.network.guesses import with_sure_pairs, without_wrong_guesses
from fapflow.network.keys import SectorNames, with_one, without_scopes
from fapflow.network.layouts import ANTENNA_COLUMNS
from fapflow.network.neighbours import listed_neighbours, split_lists
from fapflow.network.positions import with_plain_positions
from fapflow.network.shapes import in_shape, with_cell_types, with_nokia_names
from fapflow.network.units import with_units_applied
from fapflow.settings import Settings
from fapflow.tables.cells import as_id
from fapflow.tables.headers import spelling_key
from fapflow.tables.reading import Claim
from fapflow.tables.table import Table


@dataclass
class Tables:
    """A network's tables. One that is absent or could not be read is None."""

    trxs: Table | None = None
    sectors: Table | None = None
    relations: Table | None = None
    # Oldest first.
    interference: list[Table] = field(default_factory=list)
    # The relations that were listed across the rows of the other tables.
    neighbours: list[Table] = field(default_factory=list)


def tidy(given: Tables, settings: Settings, findings: Findings) -> Tables:
    def plain(table: Table) -> Table:
        return with_nokia_names(without_wrong_guesses(with_units_applied(table, settings, findings)))

    trxs, sectors, relations = (
        table and plain(table) for table in (given.trxs, given.sectors, given.relations)
    )
    periods = [
        with_unsigned_per_cent(with_sure_pairs(plain(table), findings), findings)
        for table in given.interference
    ]
    names, tidied = SectorNames(), Tables()
    if trxs:
        others = [(table, "victim") for table in periods] or [
            (t, "sector_id") for t in (relations, sectors) if t
        ]
        trxs = with_one(names.choose(with_one(trxs, "trx_id"), others), "site_id", settings.area.sites)
    if sectors:
        sites = (
            as_id(trxs.rows["site_id"]).drop_nulls().unique().to_list() if trxs and "site_id" in trxs else []
        )
        sectors = with_one(
            names.translate(sectors, "sector_id", learn=True), "site_id", sites or settings.area.sites
        )
        is_guessed = "site_id" in sectors and sectors.reading.column("site_id").claim == Claim.GUESSED
        if sites and is_guessed and not as_id(sectors.rows["site_id"]).is_in(sites).any():
            sectors = sectors.without("site_id", "trxs names the sites otherwise", is_spare=True)
    if relations:
        relations = _with_split_lists(names.translate(relations, "sector_id"), names)

    def less_neighbours(table: Table) -> Table:
        table, pairs = listed_neighbours(table, names.known())
        if pairs:
            tidied.neighbours.append(names.translate(pairs, "neighbour_id"))
        return table

    if trxs:
        trxs = _with_sites_filled(
            in_shape(with_cell_types(_whole_rows(less_neighbours(trxs))), findings), findings
        )
        tidied.trxs = with_antennas(with_plain_positions(trxs, findings, settings.crs), findings)
    if sectors:
        sectors = _with_sites_filled(_whole_rows(less_neighbours(sectors)), findings)
        tidied.sectors = with_antennas(with_plain_positions(sectors, findings, settings.crs), findings)
    warn_of_idle_settings([table for table in (tidied.trxs, tidied.sectors) if table], settings, findings)
    if relations:
        listed, relations = len(tidied.neighbours), less_neighbours(relations)
        if "neighbour_id" in relations:
            tidied.relations = _whole_rows(names.translate(relations, "neighbour_id"))
        elif listed == len(tidied.neighbours) and relations.rows.height:
            message, remedy = (
                "no column of neighbours names the inventory's sectors",
                "Spell them as in trxs.",
            )
            findings.append(Finding("error", "ids_do_not_match", relations.file, message, remedy))
    for table in periods:
        tidied.interference.append(
            _whole_rows(names.translate(names.translate(table, "victim"), "interferer"))
        )
    return tidied


def _whole_rows(table: Table) -> Table:
    """Less the rows, such as footnotes, that are empty in all the columns that a plan needs."""
    before, table = table.rows.width, without_scopes(table)
    needed = [name for name in table.rows.columns[1:] if name.partition("/")[0] not in ANTENNA_COLUMNS]
    if len(needed) + 1 == before and table.rows[needed[0]].null_count() == 0:
        return table
    return table.filter(pl.any_horizontal(pl.col(needed).is_not_null()))


def _with_split_lists(relations: Table, names: SectorNames) -> Table:
    header = spelling_key(relations.header("neighbour_id"))
    if "neighbour_id" not in relations or not header.endswith(("s", "list")):
        return relations
    rows = relations.rows.with_columns(as_id(relations.rows["neighbour_id"])).drop_nulls("neighbour_id")
    return Table(relations.file, split_lists(rows, names.known()), relations.reading)


def _with_sites_filled(table: Table, findings: Findings) -> Table:
    """Merged cells that were saved as CSV leave a site's name on the first of its rows only."""
    if "site_id" not in table or not table.rows["site_id"].null_count() or table.rows["site_id"][0] is None:
        return table
    sites = table.rows["site_id"]
    is_bare = table.rows.select(pl.col("site_id").is_null().all().over("sector_id")).to_series()
    if sites.drop_nulls().is_duplicated().any() or 3 * is_bare.sum() < len(sites):
        return table
    filled = sites.forward_fill()
    # Sectors that stand elsewhere are not of the site above.
    for name in (name for name in ("latitude", "x") if name in table):
        if table.rows.select(pl.col(name).drop_nulls().n_unique().over(filled).max()).item() > 1:
            return table
    rows = table.rows.with_columns(filled).filter(is_bare).select("row", "sector_id", "site_id")
    message = "each site is named once, so a sector with none is taken to be on the site above it"
    findings.add(
        "warning", "site_from_above", table.file, rows, message, "Give each sector its site.", "site_id"
    )
    return table.with_values("site_id", filled, "and for the rows below")
