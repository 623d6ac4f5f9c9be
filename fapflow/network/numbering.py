"""Other tools know a sector by a number, and a TRX by its number within its sector, where 0 is the BCCH."""

import re
from itertools import count

import polars as pl

from fapflow.formats.findings import EXAMPLE_ROWS, input_error
from fapflow.network.network import Network


def trx_numbers(network: Network) -> pl.Series:
    """`trx_nr` for each TRX: the N of ids like `SECTOR-N`, where a whole sector is named so from 0.

    In any other sector the BCCH comes first, and the rest follow in the order of their rows.
    """
    trx_id, is_tch = pl.col("trx_id"), pl.col("role") != "BCCH"
    written = trx_id.str.extract(r"-([0-9]{1,2})$").cast(pl.Int32)
    fits = (trx_id == pl.format("{}-{}", "sector_id", written)) & ((written > 0) == is_tch)
    counted = is_tch.rank("ordinal").cast(pl.Int32) - 1
    number = pl.when(fits.fill_null(False).all()).then(written).otherwise(counted)
    return network.trxs.select(trx_nr=number.over("sector_id")).to_series()


def name_trxs(network: Network, plan: pl.DataFrame) -> pl.DataFrame:
    """Gives the network's TRX ids to a plan that has `sector_id` and `trx_nr`. Others are left alone."""
    if "trx_nr" not in plan.columns:
        return plan
    known = network.trxs.select("sector_id", trx_numbers(network), known_id="trx_id")
    named = plan.join(known, on=["sector_id", "trx_nr"], how="left", maintain_order="left")
    return named.with_columns(trx_id=pl.coalesce("known_id", "trx_id")).drop("known_id")


def bts_numbers(network: Network) -> dict[str, int]:
    """osmo-bsc's number for each sector: from `[osmo_bsc.bts]`, else the sector's id where that is a number.

    Other sectors take the numbers after the highest, in order, so none can take an imported sector's.
    """
    sector_ids = network.sectors["sector_id"].to_list()
    if given := network.settings.osmo_bsc.bts:
        if unknown := sorted(given.keys() - set(sector_ids)):
            message = f"[osmo_bsc.bts] names sectors that are not in the network: {unknown[:EXAMPLE_ROWS]}"
            raise input_error("unknown_sector", "network.toml", message, "Check their spelling.")
        return given
    numbers = {text: int(text) for text in sector_ids if re.fullmatch(r"0|[1-9][0-9]{0,4}", text)}
    others = [sector_id for sector_id in sector_ids if sector_id not in numbers]
    return numbers | dict(zip(others, count(max(numbers.values(), default=-1) + 1)))
