"""The tables that planning derives from a network."""

import pandera.polars as pa
import polars as pl

from fapflow_schemas.limits import MAX_BSIC, MAX_CHANNEL, MAX_HSN

_PROBABILITY = (0, 1)


class RejectedRows(pa.DataFrameModel):
    """Interference rows that were set aside, with their values as text."""

    file: str = pa.Field(description="the file, relative to the network folder")
    row: int = pa.Field(nullable=True, description="the row, as an editor or a spreadsheet numbers it")
    victim: str = pa.Field(nullable=True)
    interferer: str = pa.Field(nullable=True)
    reason: str = pa.Field(description="why the row was set aside")
    mean_db: str = pa.Field(nullable=True)
    std_db: str = pa.Field(nullable=True)
    co_probability: str = pa.Field(nullable=True)
    adjacent_probability: str = pa.Field(nullable=True)
    weight: str = pa.Field(nullable=True)
    samples: str = pa.Field(nullable=True)


class SectorMatrix(pa.DataFrameModel):
    """For each pair, how likely the victim's C/I is to fall below its threshold."""

    # In memory the ids are an Enum of the network's sectors, which coercion reads as text.
    victim: str = pa.Field(coerce=True, description="the sector that suffers")
    interferer: str = pa.Field(coerce=True, description="the sector that interferes")
    weight: float = pa.Field(ge=0, description="the factor on the pair's cost")
    co_probability: float = pa.Field(in_range=_PROBABILITY, description="for a TCH on the same channel")
    bcch_co_probability: float = pa.Field(in_range=_PROBABILITY, description="for a BCCH on the same channel")
    adjacent_probability: float = pa.Field(in_range=_PROBABILITY, description="for a TCH one channel away")
    bcch_adjacent_probability: float = pa.Field(
        in_range=_PROBABILITY, description="for a BCCH one channel away"
    )


class PredictedInterference(pa.DataFrameModel):
    """What the map and the related pairs say of each pair, before its own measurements are blended in."""

    victim: str = pa.Field(coerce=True, description="the sector that suffers")
    interferer: str = pa.Field(coerce=True, description="the sector that interferes")
    source: str = pa.Field(isin=["measured", "blended", "predicted"], description="what the search goes by")
    co_probability: float = pa.Field(in_range=_PROBABILITY, description="as predicted")
    measured_probability: float = pa.Field(
        nullable=True, ge=0, description="as measured, with the hidden share put back; empty if unknown"
    )


class Plan(pa.DataFrameModel):
    """A channel for every TRX."""

    trx_id: str = pa.Field(unique=True, description="the TRX")
    sector_id: str = pa.Field(description="its sector")
    site_id: str = pa.Field(description="its site")
    role: str = pa.Field(isin=["BCCH", "TCH"], description="BCCH or TCH")
    channel: pl.Int32 = pa.Field(in_range=(0, MAX_CHANNEL), description="the planned ARFCN")
    previous_channel: pl.Int32 = pa.Field(nullable=True, description="the live ARFCN; empty for a new TRX")
    changed: bool = pa.Field(description="whether the TRX is retuned")
    locked: bool = pa.Field(description="whether the TRX had to keep its channel")
    bsic: pl.Int32 | None = pa.Field(
        nullable=True, in_range=(0, MAX_BSIC), description="the BSIC, in decimal"
    )
    previous_bsic: pl.Int32 | None = pa.Field(nullable=True, description="the live BSIC, in decimal")
    ma_list: str | None = pa.Field(nullable=True, description="the channels that it hops over, if it does")
    hsn: pl.Int32 | None = pa.Field(nullable=True, in_range=(0, MAX_HSN), description="its hopping sequence")
    maio: pl.Int32 | None = pa.Field(nullable=True, ge=0, description="its offset in the list")
    previous_ma_list: str | None = pa.Field(nullable=True, description="the live MA list")
    previous_hsn: pl.Int32 | None = pa.Field(nullable=True, description="the live HSN")
    previous_maio: pl.Int32 | None = pa.Field(nullable=True, description="the live MAIO")
    batch: pl.Int32 | None = pa.Field(nullable=True, ge=1, description="the batch in which it changes")
