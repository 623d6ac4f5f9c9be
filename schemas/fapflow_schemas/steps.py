"""The columns of a plan file that describe its roll-out. A description completes the sentence "Give ..."."""

import pandera.polars as pa
import polars as pl

from fapflow_schemas.limits import MAX_BSIC, MAX_CHANNEL, MAX_HSN


class PlanSteps(pa.DataFrameModel):
    batch: pl.Int32 = pa.Field(nullable=True, in_range=(1, 1000), description="the batch's number, from 1")
    previous_channel: pl.Int32 = pa.Field(
        nullable=True, in_range=(0, MAX_CHANNEL), description="the ARFCN that the plan starts from"
    )
    previous_bsic: pl.Int32 = pa.Field(
        nullable=True, in_range=(0, MAX_BSIC), description="the BSIC that the plan starts from, in decimal"
    )
    previous_ma_list: str = pa.Field(
        nullable=True, str_matches=r"^[0-9]{1,4}(, [0-9]{1,4})*$", description="a list like 16, 20, 24"
    )
    previous_hsn: pl.Int32 = pa.Field(nullable=True, in_range=(0, MAX_HSN), description="the earlier HSN")
    previous_maio: pl.Int32 = pa.Field(nullable=True, ge=0, description="the earlier MAIO")
