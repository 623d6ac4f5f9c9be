"""The tables of a network folder, once their cells are typed.

A description completes the sentence "Give ...", as it is also the remedy for a bad value. Columns that a
file leaves out are filled with nulls before validation, so `nullable` marks what is optional.
"""

from typing import Annotated, Any

import pandera.polars as pa
import polars as pl
from pandera.api.polars.types import PolarsData

from fapflow_schemas.limits import MAX_CHANNEL, MAX_HSN, MAX_LIST_LENGTH, MAX_SEPARATION, MAX_TRXS_PER_SECTOR

ChannelList = Annotated[pl.List, pl.Int32()]

_CHANNEL = (0, MAX_CHANNEL)
_CHANNELS = "channels as a list, or as text like 134-151, 160"
_SEPARATION = (0, MAX_SEPARATION)
# Only in these columns can 1,234 mean a thousand and more.
_LARGE = {"large": True}


def _finite(data: PolarsData) -> pl.LazyFrame:
    # An infinity passes `ge`, and NaN compares as the largest number.
    return data.lazyframe.select(pl.col(data.key).is_finite())


class Trxs(pa.DataFrameModel):
    """The transceivers to plan."""

    trx_id: str = pa.Field(description="the TRX's id, which is unique in the network")
    sector_id: str = pa.Field(description="the id of the TRX's sector")
    site_id: str = pa.Field(nullable=True, description="the id of the sector's site")
    role: str = pa.Field(nullable=True, isin=["BCCH", "TCH"], description="the role, BCCH or TCH")
    channels: ChannelList = pa.Field(nullable=True, description=f"the allowed {_CHANNELS}")
    current_channel: pl.Int32 = pa.Field(nullable=True, in_range=_CHANNEL, description="the live ARFCN")
    locked: bool = pa.Field(nullable=True, description="yes to keep the live channel, or no")

    class Config:
        unique = ["trx_id"]  # noqa: RUF012


class WideInventory(pa.DataFrameModel):
    """The transceivers as one row per sector. Columns such as TRX2 are checked like `bcch`."""

    sector_id: str = pa.Field(description="the sector's id")
    bcch: pl.Int32 = pa.Field(nullable=True, in_range=_CHANNEL, description="the live ARFCN")
    tchs: ChannelList = pa.Field(nullable=True, description=f"the live TCH {_CHANNELS}")
    trx_count: pl.Int32 = pa.Field(
        nullable=True, in_range=(0, MAX_TRXS_PER_SECTOR), description="the number of TRXs, with the BCCH"
    )

    class Config:
        unique = ["sector_id"]  # noqa: RUF012


class Bsics(pa.DataFrameModel):
    """The two ways to give a BSIC. The range of `bsic` depends on the notation, and is checked with it."""

    bsic: pl.Int32 = pa.Field(nullable=True, description="the base station identity code")
    ncc: pl.Int32 = pa.Field(nullable=True, in_range=(0, 7), description="the network colour code")
    bcc: pl.Int32 = pa.Field(nullable=True, in_range=(0, 7), description="the base station colour code")

    @pa.dataframe_check(error="only one of ncc and bcc is given", description="Give both, or neither.")
    def half_a_bsic(cls, data: PolarsData) -> pl.LazyFrame:
        return data.lazyframe.select(pl.col("ncc").is_null() == pl.col("bcc").is_null())


class Sectors(Bsics):
    """What is known about each sector."""

    sector_id: str = pa.Field(description="the sector's id")
    site_id: str = pa.Field(nullable=True, description="the id of the sector's site")
    latitude: float = pa.Field(nullable=True, in_range=(-90, 90), description="the latitude in degrees")
    longitude: float = pa.Field(nullable=True, in_range=(-180, 180), description="the longitude in degrees")
    x: float = pa.Field(nullable=True, metadata=_LARGE, description="the easting in metres")
    y: float = pa.Field(nullable=True, metadata=_LARGE, description="the northing in metres")
    azimuth_deg: float = pa.Field(
        nullable=True, in_range=(-360, 360), description="the antenna's bearing in degrees from north"
    )
    height_m: float = pa.Field(nullable=True, description="the antenna's height above ground in metres")
    tilt_deg: float = pa.Field(nullable=True, description="its downtilt in degrees")
    beamwidth_deg: float = pa.Field(nullable=True, description="its horizontal beamwidth, or 360 for an omni")
    power_dbm: float = pa.Field(nullable=True, description="the BCCH carrier's power in dBm")
    indoor: bool = pa.Field(nullable=True, description="yes for a cell inside a building, or no")
    traffic_erl: float = pa.Field(nullable=True, ge=0, description="the sector's traffic in erlangs")
    separation: pl.Int32 = pa.Field(
        nullable=True, in_range=_SEPARATION, description="the least distance between the sector's channels"
    )
    channels: ChannelList = pa.Field(nullable=True, description=f"the allowed {_CHANNELS}")
    blocked_channels: ChannelList = pa.Field(nullable=True, description=f"the blocked {_CHANNELS}")

    class Config:
        unique = ["sector_id"]  # noqa: RUF012

    @pa.check("x", "y", "traffic_erl", error="a number is not finite")
    def not_finite(cls, data: PolarsData) -> pl.LazyFrame:
        return _finite(data)


class _Sequence(pa.DataFrameModel):
    ma_list: ChannelList = pa.Field(nullable=True, description="the channels hopped over, like 16, 20, 24")
    hsn: pl.Int32 = pa.Field(nullable=True, in_range=(0, MAX_HSN), description="the hopping sequence number")


class SectorHopping(_Sequence):
    """How a sector is to hop, and its live list. The columns are in the inventory or in the sectors."""

    hopping: str = pa.Field(nullable=True, description="none, baseband or synthesised")
    list_length: pl.Int32 = pa.Field(
        nullable=True,
        in_range=(1, MAX_LIST_LENGTH),
        description="the number of channels on the sector's list",
    )
    max_load: float = pa.Field(
        nullable=True,
        in_range=(0.01, 1),
        description="the most TRXs per channel of its list, like 0.3 or 30%",
    )

    @pa.check("hopping", error="a value is no mode of hopping")
    def unknown_value(cls, data: PolarsData) -> pl.LazyFrame:
        return data.lazyframe.select(pl.col(data.key).is_in(["none", "baseband", "synthesised", "yes"]))


class Maios(pa.DataFrameModel):
    """The live MAIOs in the inventory, where a row may stand for several TRXs."""

    maio: ChannelList = pa.Field(nullable=True, description="the TRX's MAIO, or a sector's like 0, 2, 4")


class Hops(_Sequence):
    """How a plan's TRXs hop."""

    maio: pl.Int32 = pa.Field(
        nullable=True, in_range=(0, MAX_LIST_LENGTH - 1), description="the TRX's offset in its list"
    )


class Relations(pa.DataFrameModel):
    """Handover neighbours, and separations between particular sectors."""

    sector_id: str = pa.Field(description="the id of the sector that hands over")
    neighbour_id: str = pa.Field(description="the id of its neighbour")
    handover: bool = pa.Field(nullable=True, description="yes for a handover relation, or no")
    min_separation: pl.Int32 = pa.Field(
        nullable=True, in_range=_SEPARATION, description="the least distance between the two's channels"
    )

    class Config:
        unique = ["sector_id", "neighbour_id"]  # noqa: RUF012


class Interference(pa.DataFrameModel):
    """How much one sector suffers from another: as C/I statistics, or as probabilities."""

    victim: str = pa.Field(description="the id of the sector that suffers")
    interferer: str = pa.Field(description="the id of the sector that interferes")
    mean_db: float = pa.Field(nullable=True, description="the mean C/I in dB")
    std_db: float = pa.Field(nullable=True, ge=0, description="the standard deviation of the C/I in dB")
    co_probability: float = pa.Field(
        nullable=True, in_range=(0, 1), description="the probability of co-channel harm, like 0.12 or 12%"
    )
    adjacent_probability: float = pa.Field(
        nullable=True, in_range=(0, 1), description="the probability of adjacent harm, like 0.12 or 12%"
    )
    weight: float = pa.Field(nullable=True, ge=0, description="the factor on the pair's cost")
    samples: int = pa.Field(nullable=True, ge=0, metadata=_LARGE, description="the number of reports")

    class Config:
        unique = ["victim", "interferer"]  # noqa: RUF012

    @pa.check("mean_db", "std_db", "weight", error="a number is not finite")
    def not_finite(cls, data: PolarsData) -> pl.LazyFrame:
        return _finite(data)

    @pa.dataframe_check(
        error="a number is missing: mean_db, std_db or co_probability is empty",
        description="Give each row mean_db and std_db, or co_probability.",
    )
    def missing_value(cls, data: PolarsData) -> pl.LazyFrame:
        has_statistics = pl.col("mean_db").is_not_null() & pl.col("std_db").is_not_null()
        return data.lazyframe.select(has_statistics | pl.col("co_probability").is_not_null())


def _share(description: str) -> Any:
    return pa.Field(nullable=True, in_range=(0, 1), description=description)


class Period(Interference):
    """An interference table as a file may hold it: `fapflow derive` adds what could have been heard."""

    scanned_reports: float = pa.Field(
        nullable=True,
        ge=0,
        metadata=_LARGE,
        description="the victim's reports that scanned the interferer's BCCH",
    )
    audible_share: float = pa.Field(
        nullable=True,
        in_range=(0, 1),
        description="the share of the harm that no stronger cell hid from them",
    )
    shared_reports: float = pa.Field(
        nullable=True,
        ge=0,
        metadata=_LARGE,
        description="the victim's reports with RXQUAL on a channel of both",
    )
    shared_probability: float = pa.Field(
        nullable=True, in_range=(0, 1), description="the share of those that the interferer spoiled"
    )
    below_share: float = _share("the share of the samples whose C/I was below counted_below_db")
    adjacent_below_share: float = _share("the share of the samples below adjacent_counted_below_db")
    near_miss_share: float = _share("as below_share, with a part of each sample that was a little above")
    counted_below_db: float = pa.Field(nullable=True, description="threshold_db as it was then")
    adjacent_counted_below_db: float = pa.Field(nullable=True, description="that less the adjacent rejection")

    @pa.check("scanned_reports", "shared_reports", error="a number is not finite")
    def not_finite_count(cls, data: PolarsData) -> pl.LazyFrame:
        return _finite(data)

    @pa.dataframe_check(
        error="a number is missing: mean_db, std_db or co_probability is empty",
        description="Give each row mean_db and std_db, or co_probability.",
    )
    def missing_value(cls, data: PolarsData) -> pl.LazyFrame:
        has_statistics = pl.col("mean_db").is_not_null() & pl.col("std_db").is_not_null()
        has_probability = pl.any_horizontal(pl.col("co_probability", "shared_probability").is_not_null())
        return data.lazyframe.select(has_statistics | has_probability)


class PlanFile(Bsics):
    """A plan to evaluate or to start from."""

    trx_id: str = pa.Field(description="the TRX's id")
    channel: pl.Int32 = pa.Field(in_range=_CHANNEL, description="the TRX's ARFCN")

    class Config:
        unique = ["trx_id"]  # noqa: RUF012
