"""The sectors, from the `sectors` table and from sector columns in the inventory, and their relations."""

import polars as pl

from fapflow.findings import Findings
from fapflow.interference.sector_ids import unknown_sectors
from fapflow.network.antennas import OMNI_DEG
from fapflow.network.bsic_notation import notation_of, with_decimal_bsic, with_whole_bsics
from fapflow.network.grid import warn_of_mixed_positions, with_degrees_from_grid, with_true_azimuths
from fapflow.network.inventory import is_wide
from fapflow.radio.channels import parse_channels
from fapflow.radio.crs import crs_of
from fapflow.settings import Settings
from fapflow.tables.table import Table
from fapflow.tables.validation import validated
from fapflow_schemas.inputs import Relations, Sectors

_ANTENNA = ("height_m", "tilt_deg", "beamwidth_deg", "power_dbm", "indoor")
SECTOR_COLUMNS = [
    *("sector_id", "site_id", "latitude", "longitude", "x", "y"),
    *("azimuth_deg", "traffic_erl", "bsic", "separation"),
    *_ANTENNA,
]


def read_sectors(table: Table, settings: Settings, findings: Findings) -> pl.DataFrame:
    """`row`, `SECTOR_COLUMNS`, channels and blocked_channels: one row per sector of `table`."""
    table = with_whole_bsics(table, settings.bsic.nccs or (), findings)
    rows = validated(table, Sectors.to_schema(), findings, parse_channels).drop_nulls("sector_id")
    for_octal = 'set notation = "octal" under [bsic] in network.toml'
    rows = with_decimal_bsic(
        rows, notation_of(table, settings.bsic.notation), table.file, findings, for_octal
    )
    for pair in ("latitude", "longitude"), ("x", "y"):
        halves = rows.filter("is_valid", pl.col(pair[0]).is_null() != pl.col(pair[1]).is_null())
        message = f"a sector has only one of {pair[0]} and {pair[1]}, so it has no position"
        shown = halves.select("row", "sector_id", *pair)
        findings.add("warning", "half_a_position", table.file, shown, message, "Give both, or neither.")
    if settings.crs:
        rows = with_degrees_from_grid(rows, table, crs_of(settings.crs), findings)
    return rows.drop("is_valid").unique("sector_id", keep="first", maintain_order=True)


def sectors_in_inventory(
    inventory: Table, trxs: pl.DataFrame, settings: Settings, findings: Findings
) -> pl.DataFrame:
    """As `read_sectors`, from the inventory's columns. A sector's TRXs repeat a value or leave it out."""
    # `channels` is the TRX's own there. So may traffic be, where each TRX has a row.
    own = {"sector_id", "channels", *(() if is_wide(inventory) else ["traffic_erl"])}
    names = [
        name for name in Sectors.to_schema().columns if name in inventory.rows.columns and name not in own
    ]
    rows = inventory.rows.drop_nulls("sector_id").select("row", "sector_id", *names)
    for name in names if rows["sector_id"].is_duplicated().any() else ():
        mixed = rows.filter(pl.col(name).drop_nulls().n_unique().over("sector_id") > 1).drop_nulls(name)
        if name in _ANTENNA:
            # The BCCH's carrier is the one that mobiles measure.
            is_bcch = pl.col("row").is_in(trxs.filter(pl.col("role") == "BCCH")["row"].implode())
            rows = rows.with_columns(
                pl.when(is_bcch | ~pl.col("row").is_in(mixed["row"].implode())).then(name)
            )
            message = f"the TRXs of one sector differ in {name}, and the BCCH's counts"
            shown = mixed.select("row", "sector_id", name)
            findings.add(
                "warning", f"mixed_{name}", inventory.file, shown, message, "Check the BCCH's.", name
            )
            continue
        code, message = f"mixed_{name}", f"the TRXs of one sector differ in {name}"
        if name == "site_id":
            code, message = "sector_in_two_sites", "a sector is in more than one site"
        remedy = "Give each sector one value. If these are different sectors, give them different ids."
        findings.add(
            "error", code, inventory.file, mixed.select("row", "sector_id", name), message, remedy, name
        )
    firsts = rows.group_by("sector_id", maintain_order=True).agg(pl.all().drop_nulls().first())
    return read_sectors(Table(inventory.file, firsts, inventory.reading), settings, findings)


def merge_sectors(own: pl.DataFrame, listed: pl.DataFrame, file: str, findings: Findings) -> pl.DataFrame:
    """The inventory's sectors, `own`, with what the `sectors` table, `listed`, adds or overrides."""
    # A list of the whole country's sectors is fine, as long as it has this network's.
    has_all = own["sector_id"].is_in(listed["sector_id"].implode()).all()
    unknown_sectors(listed, ["sector_id"], own["sector_id"], file, findings, may_stop=not has_all)
    both = own.join(listed, on="sector_id", how="left", suffix="_listed", maintain_order="left")
    moved = both.filter(pl.col("site_id") != pl.col("site_id_listed")).select(
        row="row_listed", sector_id="sector_id", site_id="site_id_listed", in_trxs="site_id"
    )
    message, remedy = "a sector is in another site than in trxs", "Give each sector one site."
    findings.add("error", "sector_in_two_sites", file, moved, message, remedy, "site_id")
    values = [name for name in own.columns if name not in ("row", "sector_id")]
    return both.select(
        "row", "sector_id", *(pl.coalesce(f"{name}_listed", name).alias(name) for name in values)
    )


def as_they_stand(sectors: pl.DataFrame, file: str, settings: Settings, findings: Findings) -> pl.DataFrame:
    """`Network.sectors`, once every table has added what it knows of places and directions."""
    warn_of_mixed_positions(sectors, file, findings)
    return with_true_azimuths(_with_omnis(sectors.select(SECTOR_COLUMNS)), settings)


def _with_omnis(sectors: pl.DataFrame) -> pl.DataFrame:
    """An omni points nowhere, whatever its row gives as its azimuth."""
    is_omni = pl.col("beamwidth_deg").eq_missing(OMNI_DEG)
    return sectors.with_columns(pl.when(~is_omni).then("azimuth_deg"))


def read_relations(
    table: Table, known: pl.Series | None, findings: Findings, may_stop: bool = True
) -> pl.DataFrame:
    """`Network.relations`. `known` is the inventory's sectors, or None if that could not be read."""
    rows = validated(table, Relations.to_schema(), findings)
    pair = ["sector_id", "neighbour_id"]
    if known is not None:
        rows = rows.filter(~unknown_sectors(rows, pair, known, table.file, findings, may_stop))
    is_self = pl.col("sector_id") == pl.col("neighbour_id")
    message = "a sector is its own neighbour, and the row is set aside"
    remedy = "Delete the row. For the distance within a sector, use the column separation in sectors."
    findings.add(
        "warning", "self_pair", table.file, rows.filter(is_self).select("row", *pair), message, remedy
    )
    return rows.filter("is_valid", ~is_self).select(
        *pair, pl.col("handover").fill_null(True), "min_separation"
    )
