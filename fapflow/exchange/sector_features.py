"""A plan as features on a map: each sector's wedge, and what a planner wants to read from it."""

import logging
from dataclasses import dataclass

import polars as pl

from fapflow.findings import input_error
from fapflow.model.changes import change_list
from fapflow.model.collisions import hoppers
from fapflow.model.forecast import Qos
from fapflow.model.prepared import Prepared
from fapflow.model.sector_channels import sector_channels
from fapflow.network.network import Network
from fapflow.radio.bsic import BCCS
from fapflow.radio.hopping import BASEBAND, NONE, SYNTHESISED, has_hopping
from fapflow.radio.places import positions_of
from fapflow.radio.wedges import wedges_of
from fapflow.settings.file import SETTINGS_FILE

log = logging.getLogger(__name__)

# In open country a wedge would otherwise cover whole towns.
MAX_RADIUS_M = 2000
_NAMED = 50
_SET_CRS = 'Say what x and y are in, such as crs = "EPSG:25832" above the first [section] of network.toml.'


@dataclass(frozen=True, eq=False)
class Features:
    """The sectors that have a position. The larger come first, so that they are drawn below the smaller."""

    properties: pl.DataFrame
    wedges: pl.DataFrame
    # The ids of the others.
    unplaced: list[str]


def is_on_globe(network: Network) -> bool:
    """Whether a map of the Earth shows the sectors that the report's map shows, or as many."""
    placed = positions_of(network.sectors, on_globe=True).is_placed.sum()
    return bool(placed and placed >= positions_of(network.sectors).is_placed.sum())


def check_on_globe(network: Network) -> None:
    if positions_of(network.sectors, on_globe=True).is_placed.any():
        return
    if positions_of(network.sectors).is_placed.any():
        message = "the sectors have x and y but there is no crs, so their place on the Earth is unknown"
        raise input_error("no_crs", SETTINGS_FILE, message, f"{_SET_CRS} Or give latitude and longitude.")
    remedy = "Give each sector latitude and longitude, or x and y with a crs in network.toml."
    raise input_error("no_position", "sectors", "no sector has a position to draw it at", remedy)


def sector_features(network: Network, plan: pl.DataFrame, qos: Qos) -> Features:
    """`plan` is a `plan_table`, and `qos` its forecast. Warns of the sectors that are left out."""
    sectors, positions = network.sectors, positions_of(network.sectors, on_globe=True)
    unplaced = sectors["sector_id"].filter(~positions.is_placed).to_list()
    if unplaced:
        more = f" and {len(unplaced) - _NAMED:,} more, which the file lists" if len(unplaced) > _NAMED else ""
        remedy = _SET_CRS if sectors["x"].filter(~positions.is_placed).count() else "Give their positions."
        names = ", ".join(map(repr, unplaced[:_NAMED]))
        log.warning("warning: sectors with no position are left out: %s%s. %s", names, more, remedy)
    now, live = sector_channels(sectors, plan), sector_channels(sectors, plan, "previous_")
    band = now["band"].replace(1800, 1900) if network.settings.band == "PCS1900" else now["band"]
    by_sector = sectors.select("sector_id")
    for part in _bsics(plan), _hopping(network, plan), _changes(plan):
        by_sector = by_sector.join(part, on="sector_id", how="left", maintain_order="left")
    properties = pl.concat(
        [
            sectors.select(
                *("sector_id", "site_id"),
                latitude=pl.Series(positions.y).round(7),
                longitude=pl.Series(positions.x).round(7),
                azimuth_deg="azimuth_deg",
                band=band,
            ),
            now.select("bcch", _listed(pl.col("tchs"))),
            by_sector.drop("sector_id").with_columns(pl.col("change").fill_null("none")),
            live.select(
                pl.col("bcch").name.prefix("previous_"), _listed(pl.col("tchs")).name.prefix("previous_")
            ),
            qos.sectors.select(
                *("trxs", "traffic_erl"),
                pl.col("below_threshold", "previous_below_threshold", "interference").round(5),
                _listed(pl.col("main_interferers")),
            ),
        ],
        how="horizontal",
    )
    wedges = wedges_of(sectors, positions, now["band"], MAX_RADIUS_M)
    wedges = wedges.sort("radius_m", descending=True, maintain_order=True)
    return Features(properties[wedges["sector"]], wedges, unplaced)


def _listed(values: pl.Expr) -> pl.Expr:
    """As text, since a GIS table has no lists."""
    return values.cast(pl.List(pl.String)).list.join(", ").replace("", None)


def _bsics(plan: pl.DataFrame) -> pl.DataFrame:
    bsic = pl.col("bsic")
    codes = [bsic, (bsic // BCCS).alias("ncc"), (bsic % BCCS).alias("bcc"), pl.col("previous_bsic")]
    return plan.unique("sector_id").select("sector_id", *(codes if "bsic" in plan else ()))


def _hopping(network: Network, plan: pl.DataFrame) -> pl.DataFrame:
    """A sector in two bands has two lists. The MAIOs are in the order of the TRXs."""
    if not has_hopping(plan):
        return plan.select("sector_id").clear()
    trxs = hoppers(Prepared(network), plan).trxs.drop_nulls("ma_list")
    mode = pl.when(pl.col("is_baseband").all()).then(pl.lit(BASEBAND)).otherwise(pl.lit(SYNTHESISED))
    lists = plan.group_by("sector_id").agg(
        pl.col("ma_list", "previous_ma_list").drop_nulls().unique(maintain_order=True),
        pl.col("hsn", "previous_hsn").drop_nulls().first(),
        maios=pl.col("maio").drop_nulls(),
    )
    return lists.join(trxs.group_by("sector_id").agg(hopping=mode), on="sector_id", how="left").select(
        *("sector_id", pl.col("hopping").fill_null(NONE)),
        pl.col("ma_list", "previous_ma_list").list.join(" / ").replace("", None),
        *("hsn", "previous_hsn", _listed(pl.col("maios"))),
    )


def _changes(plan: pl.DataFrame) -> pl.DataFrame:
    """What `changes.csv` asks of each sector, such as `channel, bsic`."""
    kinds = ["new", "channel", "hopping", "bsic"]
    found = (
        change_list(plan)
        .group_by("sector_id")
        .agg(pl.col("change").str.contains(kind).any().alias(kind) for kind in kinds)
    )
    words = (pl.when(kind).then(pl.lit(kind)) for kind in kinds)
    return found.select("sector_id", change=pl.concat_str(words, separator=", ", ignore_nulls=True))
