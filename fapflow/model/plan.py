"""A plan as a table, whatever form it came in."""

from collections.abc import Mapping
from typing import Protocol, runtime_checkable

import polars as pl

from fapflow.findings import Findings, input_error
from fapflow.model.hops import HOPS_CHANGED, checked_hops, following, hops_of, live_hops
from fapflow.model.prepared import Prepared
from fapflow.network.network import Network
from fapflow.radio.channels import position
from fapflow.radio.hopping import HOPS, has_hopping
from fapflow_schemas.limits import MAX_CHANNEL


@runtime_checkable
class HasPlan(Protocol):
    @property
    def plan(self) -> pl.DataFrame: ...


AnyPlan = pl.DataFrame | Mapping[str, int] | HasPlan | None


def as_plan(network: Network, plan: AnyPlan, file: str = "plan") -> pl.DataFrame:
    """`plan` in the network's TRX order, with the columns of `plan_table`. None is the live plan.

    `file` is its name in findings.
    """
    if plan is None:
        if network.trxs["current_channel"].is_null().all():
            message, remedy = "no TRX has a current channel", "Name a plan, or fill in the live channels."
            raise input_error("no_live_plan", "trxs", message, remedy, "current_channel")
        return live_plan(network)
    if isinstance(plan, Mapping):
        table = pl.DataFrame({"trx_id": list(plan), "channel": list(plan.values())}, strict=False)
    else:
        table = plan if isinstance(plan, pl.DataFrame) else plan.plan
    table = _checked(network, table, file)
    table = network.trxs.select("trx_id").join(table, on="trx_id", how="left", maintain_order="left")
    return plan_table(network, table["channel"], table.get_column("bsic", default=None), hops_of(table))


def live_plan(network: Network) -> pl.DataFrame:
    return plan_table(network, network.trxs["current_channel"], hops=hops_of(network.trxs))


def plan_of_state(network: Network, state: pl.DataFrame) -> pl.DataFrame:
    """The `plan_table` that leads to a `live_state` with the network's TRXs."""
    bsics = state["bsic"] if state["bsic"].count() else None
    return plan_table(network, state["channel"], bsics, hops_of(state))


def has_live_channels(plan: pl.DataFrame) -> bool:
    """Whether a `plan_table` is the live plan, BSICs aside."""
    names = [name for name in ("channel", *HOPS) if name in plan.columns]
    return all(plan[name].equals(plan[f"previous_{name}"]) for name in names)


def plan_table(
    network: Network, channels: pl.Series, bsics: pl.Series | None = None, hops: pl.DataFrame | None = None
) -> pl.DataFrame:
    """The plan that gives the network's TRXs these channels and BSICs, in order.

    Columns: trx_id, sector_id, site_id, role, channel, previous_channel, changed, locked; then bsic and
    previous_bsic, where the network or the plan has any. A sector that is given no BSIC keeps its own.
    Last come `HOPS` and their previous values, where either hops. With no `hops`, see `following`.
    """
    channel, previous = pl.col("channel"), pl.col("previous_channel")
    table = network.trxs.with_columns(channel=channels.cast(pl.Int32), previous_channel="current_channel")
    table = table.select(
        *("trx_id", "sector_id", "site_id", "role", channel, previous),
        changed=(channel != previous).fill_null(False),
        locked="locked",
    )
    if bsics is not None or network.sectors["bsic"].count():
        table = _with_bsics(network, table, bsics)
    if not has_hopping(network.trxs) and (hops is None or not hops["ma_list"].count()):
        return table
    table = table.hstack(following(network, channels) if hops is None else hops)
    table = table.hstack(live_hops(network).select(pl.all().name.prefix("previous_")))
    return table.with_columns(changed=pl.col("changed") | (HOPS_CHANGED & previous.is_not_null()))


def _with_bsics(network: Network, table: pl.DataFrame, bsics: pl.Series | None) -> pl.DataFrame:
    given = pl.col("bsic").drop_nulls().first().over("sector_id")
    live = network.sectors.select("sector_id", previous_bsic="bsic")
    return (
        table.with_columns(bsic=pl.lit(bsics).cast(pl.Int32))
        .join(live, on="sector_id", maintain_order="left")
        .with_columns(bsic=given.fill_null(pl.col("previous_bsic")))
    )


def on_air(prepared: Prepared, plan: pl.DataFrame) -> pl.DataFrame:
    """`weighted_trxs` with the plan's channel and its position, less the TRXs that have no channel."""
    channel = plan["channel"]
    trxs = prepared.trxs.with_columns(channel, position=position(channel).cast(pl.Int32))
    return trxs.drop_nulls("channel")


def count_changes(network: Network, plan: pl.DataFrame) -> int:
    """Retunes from the live plan. Channels that only move between like TRXs of a sector are none."""
    hops = list(HOPS) if has_hopping(plan) else []
    trxs = network.trxs.with_columns(plan.select("channel", *hops, *(f"previous_{name}" for name in hops)))
    # A TRX that stays counts the same before and after, so only the others need grouping.
    moved = [pl.col(name).ne_missing(pl.col(f"previous_{name}")) for name in hops]
    trxs = trxs.drop_nulls("current_channel")
    trxs = trxs.filter(pl.any_horizontal(pl.col("channel").ne_missing(pl.col("current_channel")), *moved))
    alike = ["sector_id", "role", "channels", "locked"]
    live_hopping = (pl.col(f"previous_{name}").alias(name) for name in hops)
    # And only a channel that stays within its sector can be kept.
    old, new = ["sector_id", "current_channel"], ["sector_id", "channel"]
    left = trxs.join(trxs, left_on=old, right_on=new, how="semi")
    before = left.group_by(*alike, *live_hopping, channel="current_channel")
    after = (
        trxs.join(trxs, left_on=new, right_on=old, how="semi").group_by(*alike, "channel", *hops).len("after")
    )
    kept = before.len("before").join(after, on=[*alike, "channel", *hops], nulls_equal=True)
    return trxs.height - int(kept.select(pl.min_horizontal("before", "after").sum()).item())


def _checked(network: Network, table: pl.DataFrame, file: str) -> pl.DataFrame:
    for column in "trx_id", "channel":
        if column not in table.columns:
            remedy = "A plan has the columns trx_id and channel."
            raise input_error("missing_column", file, "the column is missing", remedy, column)
    table = table.with_columns(pl.col("trx_id").cast(pl.String))
    if "row" not in table.columns:
        table = table.with_row_index("row", 1)
    trx_id, known = pl.col("trx_id"), network.trxs.select("trx_id")
    channel = pl.col("channel").cast(pl.Float64, strict=False)
    is_channel = (channel.is_between(0, MAX_CHANNEL) & (channel == channel.floor())).fill_null(False)
    shown = table.select("row", "trx_id", "channel")
    unknown = shown.join(known, on="trx_id", how="anti", maintain_order="left")
    missing = known.join(shown, on="trx_id", how="anti", maintain_order="left")
    findings = Findings()

    def refuse(code: str, column: str, rows: pl.DataFrame, message: str, remedy: str) -> None:
        findings.add("error", code, file, rows, message, remedy, column)

    twice = shown.filter(trx_id.is_duplicated())
    refuse("duplicate_trx", "trx_id", twice, "a TRX is listed twice", "Keep one row per TRX.")
    remedy = "Check that the plan is for this network, and the ids' spelling."
    refuse("unknown_trx", "trx_id", unknown, "a TRX is not in the network", remedy)
    refuse("missing_trx", "trx_id", missing, "a TRX of the network has no row", "Give every TRX a channel.")
    remedy = f"Use a whole number from 0 to {MAX_CHANNEL}."
    refuse("bad_channel", "channel", shown.filter(~is_channel), "a channel is not an ARFCN", remedy)
    if "bsic" in table.columns:
        sectors = table.join(network.trxs.select("trx_id", "sector_id"), on="trx_id", maintain_order="left")
        mixed = sectors.filter(pl.col("bsic").drop_nulls().n_unique().over("sector_id") > 1)
        message, remedy = "the TRXs of one sector have different BSICs", "Give each sector one BSIC."
        refuse("mixed_bsic", "bsic", mixed.select("row", "trx_id", "bsic"), message, remedy)
    hops = checked_hops(table, file, findings) if has_hopping(table) else pl.DataFrame()
    findings.raise_errors()
    return table.select(
        "trx_id", channel.cast(pl.Int32), *hops, pl.selectors.by_name("bsic", require_all=False)
    )
