"""What is on air, as a table of its own: each TRX's channel and hopping, and its sector's BSIC."""

import polars as pl

from fapflow.radio.hopping import HOPS, NONE, has_hopping

CARRIER = ["channel", *HOPS]
VALUES = [*CARRIER, "bsic"]
_SECTOR, _IS_BCCH = pl.col("sector_id"), pl.col("role") == "BCCH"
# Within a sector, the row that stands for its BSIC: the BCCH's, or else the first.
IS_BSIC_ROW = _IS_BCCH | (_SECTOR.is_first_distinct() & ~_SECTOR.is_in(_SECTOR.filter(_IS_BCCH).implode()))
_TYPES = {"channel": pl.Int32, **HOPS, "bsic": pl.Int32}


def live_state(trxs: pl.DataFrame, sectors: pl.DataFrame) -> pl.DataFrame:
    """A row per TRX, in order: trx_id, sector_id, role and `VALUES`."""
    rows = trxs.select(
        "trx_id", "sector_id", "role", *(HOPS if has_hopping(trxs) else ()), channel="current_channel"
    )
    return state_in(rows.join(sectors.select("sector_id", "bsic"), on="sector_id", maintain_order="left"))


def state_in(plan: pl.DataFrame, prefix: str = "") -> pl.DataFrame:
    """The `live_state` that a plan leads to. With the prefix `previous_`, the one that it starts from."""
    values = {
        name: (pl.col(prefix + name) if prefix + name in plan.columns else pl.lit(None)).cast(dtype)
        for name, dtype in _TYPES.items()
    }
    return plan.select("trx_id", "sector_id", "role", **values)


def aligned(state: pl.DataFrame, other: pl.DataFrame) -> pl.DataFrame:
    """`other`'s values on the rows of `state`, which keeps its own where `other` lacks the TRX or sector."""
    bsics = other.select("sector_id", "bsic").unique("sector_id", keep="first")
    rows = state.update(
        other.select("trx_id", *CARRIER), on="trx_id", include_nulls=True, maintain_order="left"
    )
    return rows.update(bsics, on="sector_id", include_nulls=True, maintain_order="left")


def differ(one: pl.DataFrame, other: pl.DataFrame, names: list[str] = VALUES) -> pl.Series:
    """Per row of two states with the same TRXs."""
    return pl.select(pl.any_horizontal(one[name].ne_missing(other[name]) for name in names)).to_series()


def moved(state: pl.DataFrame, before: pl.DataFrame, after: pl.DataFrame) -> pl.DataFrame:
    """`state` with the changes from `before` to `after`. All three have the same TRXs."""
    return state.with_columns(
        after[name].zip_with(differ(before, after, names), state[name])
        for names in (CARRIER, ["bsic"])
        for name in names
    )


def part_way(before: pl.DataFrame, after: pl.DataFrame, is_done: pl.Series) -> pl.DataFrame:
    """`before`, with the values of `after` for some TRXs. A sector's BSIC goes with its `IS_BSIC_ROW`."""
    has_bsic = before.select(_SECTOR.is_in(_SECTOR.filter(pl.lit(is_done) & IS_BSIC_ROW).implode()))
    carriers = (after[name].zip_with(is_done, before[name]) for name in CARRIER)
    return before.with_columns(*carriers, after["bsic"].zip_with(has_bsic.to_series(), before["bsic"]))


def taken_back(state: pl.DataFrame, before: pl.DataFrame, after: pl.DataFrame) -> pl.DataFrame:
    """`state` less those changes from `before` to `after` that it has."""
    return moved(state, after, part_way(after, before, ~differ(state, after, CARRIER)))


def with_state(
    trxs: pl.DataFrame, sectors: pl.DataFrame, state: pl.DataFrame
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The TRXs and the sectors with `state` on air. It has the same TRXs."""
    trxs = trxs.with_columns(current_channel=state["channel"])
    if not has_hopping(trxs) and state["ma_list"].count():
        trxs = trxs.with_columns(
            hopping=pl.lit(NONE), list_length=pl.lit(None, pl.Int32), max_load=pl.lit(None, pl.Float64)
        )
    if "hopping" in trxs.columns:
        trxs = trxs.with_columns(state.select(list(HOPS)))
    bsics = state.select("sector_id", "bsic").unique("sector_id", keep="first")
    return trxs, sectors.update(bsics, on="sector_id", include_nulls=True, maintain_order="left")
