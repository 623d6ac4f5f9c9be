"""What the cell table says of each sector, as arrays, with usual values for what it leaves out."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import numpy.typing as npt
import polars as pl
from scipy.sparse import csr_array

from fapflow.arrays import Flags, Float32s, Floats, Int32s
from fapflow.interference.live import channels_on_air, handovers, live_bcchs
from fapflow.radio.places import OMNI_FROM_DEG, metres_of
from fapflow_schemas.limits import MAX_CHANNEL

USUAL_HEIGHT_M, USUAL_BEAMWIDTH_DEG = 30.0, 65.0
# A cell inside a building is this much weaker than a mast, unless its power is given, and then has its wall.
INDOOR_POWER_DB, WALL_DB = -20.0, 15.0
# The first ARFCN of GSM 850, of 1800 or 1900 MHz, and of the extensions below 900 MHz.
_BAND_EDGES = [128, 512, 940]
BANDS = 3


@dataclass(frozen=True, eq=False)
class Cells:
    """Arrays over the rows of `Network.sectors`."""

    site: Int32s
    # [sector, 3]: NaN with no position. And the direction of north there, of unit length.
    metres: Floats
    north: Floats
    east: Floats
    # [sector, 2]: east and north. Of an omni, or with no azimuth, both are 0.
    facing: Float32s
    beamwidth_deg: Float32s
    height_m: Float32s
    # NaN if no sector has one.
    tilt_deg: Float32s
    gain_db: Float32s
    is_indoor: Flags
    # [sector, band]: whether it has a TRX there, or may get one.
    in_band: Flags
    # The live plan: -1 for no BCCH on air, and a row of channels per sector.
    bcch: Int32s
    on_channel: csr_array
    has_bsic: Flags
    # The neighbours that each sector lists, and the relations in both directions.
    lists: csr_array
    handovers: csr_array

    @property
    def is_placed(self) -> Flags:
        return ~np.isnan(self.metres[:, 0])

    def share_band(self, victim: Int32s, interferer: Int32s) -> Flags:
        bits = self.in_band @ (1 << np.arange(BANDS)).astype(np.uint8)
        return bits[victim] & bits[interferer] > 0

    def offset_m(self, origin: npt.NDArray[Any], other: npt.NDArray[Any]) -> tuple[Float32s, Float32s]:
        """How far east and north of each sector `origin` the sector `other` is."""
        east, north = np.zeros((2, *np.broadcast_shapes(origin.shape, other.shape)), np.float32)
        for axis in range(3):
            apart = self.metres[other, axis] - self.metres[origin, axis]
            east += apart * self.east[origin, axis]
            north += apart * self.north[origin, axis]
        return east, north


def cells_of(trxs: pl.DataFrame, sectors: pl.DataFrame, relations: pl.DataFrame) -> Cells:
    count = sectors.height
    metres, east, north = metres_of(sectors)
    is_indoor = pl.col("indoor").fill_null(False)

    def usual(column: str, otherwise: float) -> pl.Expr:
        return pl.coalesce(column, pl.col(column).filter(~is_indoor).median(), otherwise)

    beamwidth, azimuth = pl.col("beamwidth_deg"), pl.col("azimuth_deg").radians()
    is_omni = azimuth.is_null() | (beamwidth >= OMNI_FROM_DEG).fill_null(False) | is_indoor
    beamwidth = pl.coalesce(
        beamwidth, beamwidth.filter(beamwidth < OMNI_FROM_DEG).median(), USUAL_BEAMWIDTH_DEG
    )
    beamwidth = pl.when(is_omni).then(360).otherwise(beamwidth.clip(10))
    power = pl.col("power_dbm") - pl.col("power_dbm").filter(~is_indoor).median()
    antennas = sectors.select(
        east=pl.when(is_omni).then(0).otherwise(azimuth.sin()),
        north=pl.when(is_omni).then(0).otherwise(azimuth.cos()),
        beamwidth_deg=beamwidth,
        height_m=usual("height_m", USUAL_HEIGHT_M).clip(3, 300),
        tilt_deg=usual("tilt_deg", math.nan).clip(-10, 20),
        # A narrower beam has the more gain.
        gain_db=10 * (USUAL_BEAMWIDTH_DEG / beamwidth).log10()
        + power.clip(-60, 30).fill_null(is_indoor * INDOOR_POWER_DB),
    ).cast(pl.Float32)
    live, related = channels_on_air(trxs, sectors), handovers(relations, sectors).to_numpy().T
    on_channel = csr_array(
        (np.ones(live.height, bool), (live["victim"], live["channel"])), (count, MAX_CHANNEL + 1)
    )
    one_way = csr_array((np.ones(related.shape[1], bool), tuple(related)), (count, count))
    return Cells(
        site=sectors["site_id"].rank("dense").to_numpy().astype(np.int32) - 1,
        metres=metres,
        north=north,
        east=east,
        facing=antennas.select("east", "north").to_numpy(),
        **{name: antennas[name].to_numpy() for name in antennas.columns[2:]},
        is_indoor=sectors.select(is_indoor).to_series().to_numpy(),
        in_band=_bands(trxs, sectors),
        bcch=live_bcchs(trxs, sectors).fill_null(-1).to_numpy(),
        on_channel=on_channel,
        has_bsic=sectors["bsic"].is_not_null().to_numpy(),
        lists=one_way,
        handovers=(one_way + one_way.T).tocsr(),
    )


def _bands(trxs: pl.DataFrame, sectors: pl.DataFrame) -> Flags:
    sector = pl.col("sector_id").cast(pl.Enum(sectors["sector_id"])).to_physical()
    lists = trxs.select(sector, channel=pl.concat_list("current_channel", "channels"))
    band = pl.sum_horizontal(pl.element() >= edge for edge in _BAND_EDGES) % BANDS
    used = lists.with_columns(pl.col("channel").list.eval(band).list.unique()).explode("channel").drop_nulls()
    in_band = np.zeros((sectors.height, BANDS), bool)
    in_band[used["sector_id"].to_numpy(), used["channel"].to_numpy()] = True
    return in_band
