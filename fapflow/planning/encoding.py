"""The translation between a network's frames and a solver's arrays."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import polars as pl
from scipy.sparse import csr_array

from fapflow.arrays import Floats
from fapflow.model.prepared import Prepared
from fapflow.network.network import Network
from fapflow.planning.edges import group_edges
from fapflow.planning.groups import grouped_trxs, groups_of
from fapflow.planning.heavy import tamed
from fapflow.radio.channels import position
from fapflow.solvers.kernel.lanes import LANES
from fapflow.solvers.kernel.problem import (
    BARRED,
    GONE,
    MAX_CHANGE_COST,
    MAX_INTERFERENCE,
    MAX_PENALTIES,
    NEW,
    Guide,
    Int32s,
    Problem,
    edge_order,
    offsets,
)
from fapflow.solvers.kernel.regions import restrict

_BLOCK = 1 << 15


@dataclass(frozen=True)
class Encoding:
    problem: Problem
    guide: Guide
    # Among the locked TRXs, and so in every plan.
    locked_interference: float
    # The free TRXs in the problem's order: trx (the row in `network.trxs`), group, current_channel,
    # and kind, which is equal for interchangeable TRXs even where they had to be put in separate groups.
    trxs: pl.DataFrame
    channel_of_slot: Int32s  # -1 between and around the channels

    def slots(self, channels: pl.Series) -> Int32s:
        """A plan's slots, and -1 for a TRX that has no channel or may not use it."""
        slots = _slots(self.channel_of_slot, channels.gather(self.trxs["trx"]))
        is_allowed = self.problem.fixed_load[self.trxs["group"].to_numpy(), slots] < BARRED
        return np.where(is_allowed, slots, -1).astype(np.int32)

    def channels(self, network: Network, slots: Int32s) -> pl.Series:
        """Every TRX's channel. A TRX keeps its live channel whenever a TRX of its kind uses it."""
        drawn = self.trxs.select("kind", channel=pl.Series(self.channel_of_slot[slots]))
        live = self.trxs.select("trx", "kind", channel="current_channel")
        drawn, live = (_numbered(table, "kind", "channel") for table in (drawn, live))
        keys = ["kind", "channel", "number"]
        spare = _numbered(drawn.join(live, on=keys, how="anti").sort("channel"), "kind")
        moved = _numbered(live.join(drawn, on=keys, how="anti").sort("trx").drop("channel"), "kind")
        moved = moved.join(spare, on=["kind", "number"])
        return network.trxs["current_channel"].clone().scatter(moved["trx"], moved["channel"])


def encode(
    prepared: Prepared, change_cost: float = 0, is_capped: bool = False, lists: pl.Series | None = None
) -> Encoding:
    """Under a cap on changes the live plan must be a possible answer, even one that breaks rules.

    `lists` take the place of the TRXs' channel lists.
    """
    trxs = grouped_trxs(prepared, is_capped, lists)
    groups = groups_of(trxs)
    edges = group_edges(groups, prepared.matrix, prepared.separations, prepared.network.settings.model.scale)
    group, other, cost, suffered, separation = tamed(edges, groups, prepared, change_cost)

    reach = max(2, separation.max(initial=0))
    allowed = groups.select("group", "channels").explode("channels")
    tolerated = trxs.filter("is_tolerated").select("group", channels="current_channel")
    allowed = pl.concat([allowed, tolerated])
    channel_of_slot = _slot_layout(allowed["channels"], reach, max(reach, *groups["spacing"].unique()))
    fixed_load = np.full((groups.height, len(channel_of_slot)), BARRED, np.int32)
    fixed_load[allowed["group"].to_numpy(), _slots(channel_of_slot, allowed["channels"])] = 0
    fixed_breaks = np.zeros_like(fixed_load)
    fixed_breaks[tolerated["group"].to_numpy(), _slots(channel_of_slot, tolerated["channels"])] = 1

    # The most interference and broken rules that any plan can put on one group fix the units.
    size, is_free = groups["size"].to_numpy(), ~groups["locked"].to_numpy()
    pairs = size[group] * size[other]
    most_interference = np.bincount(group, pairs * np.maximum(*cost.T), groups.height)[is_free].max(initial=0)
    most_breaks = np.bincount(group, pairs * (separation > 0), groups.height)[is_free].max(initial=1)
    penalty = int(MAX_PENALTIES / max(most_breaks, LANES))
    room = min(MAX_INTERFERENCE, 16 * penalty)
    if is_capped:
        # The cap outranks the rules, so the price of a change must be able to exceed several penalties.
        penalty, room = penalty // 16, room // 16
    unit = (most_interference or 1.0) / room

    live = _slots(channel_of_slot, trxs["current_channel"])
    is_usable = fixed_load[trxs["group"].to_numpy(), live] < BARRED
    # Of TRXs that share a live channel within a group, only one can keep it.
    is_usable &= trxs.select(pl.struct("group", "current_channel").is_first_distinct()).to_series().to_numpy()
    first_edge = offsets(np.bincount(group, minlength=groups.height))
    locked = ~is_free[group] & ~is_free[other]
    ends, locked_cost, pairs = (group[locked], other[locked]), edges.cost[locked], pairs[locked]
    # Rounding keeps a cost above 0, so that a plan that costs 0 has no interference at all.
    rounded = _in_blocks(cost, lambda part: np.rint(part / unit).clip(part > 0, MAX_INTERFERENCE))
    own = _in_blocks(suffered, lambda part: part / unit)
    # On a national network these are most of the memory.
    del edges, group, cost, suffered
    order = edge_order(first_edge, rounded, separation)
    whole = Problem(
        first_trx=offsets(size),
        spacing=groups["spacing"].clip(1).to_numpy().astype(np.int32),
        first_edge=first_edge,
        neighbour=other.take(order),
        cost=rounded.take(order, axis=0),
        separation=separation.take(order),
        fixed_load=fixed_load,
        fixed_breaks=fixed_breaks,
        live=np.select([trxs["current_channel"].is_null(), is_usable], [NEW, live], GONE).astype(np.int32),
        penalty=penalty,
        change_cost=int(min(np.ceil(change_cost / unit), MAX_CHANGE_COST)),
    )
    del rounded, other, separation
    problem, free_trxs, free_edges = restrict(whole, live, np.flatnonzero(is_free).astype(np.int32))
    free = trxs[free_trxs].select("trx", pl.col("group").rle_id(), "kind", "current_channel")
    site = groups.filter(~pl.col("locked"))["site_id"].rank("dense").to_numpy().astype(np.int32) - 1
    gap = np.abs(live[whole.first_trx[ends[0]]] - live[whole.first_trx[ends[1]]])
    paid = pairs * np.select([gap == 0, gap == 1], locked_cost.T)
    if (several := np.flatnonzero(pairs > 1)).size:
        meetings = _meetings(whole, live, ends[0][several], ends[1][several])
        paid[several] = (meetings * locked_cost[several]).sum(axis=1)
    locked_interference = float(paid.sum() / 2)
    guide = Guide(unit, site, own.take(order.take(free_edges), axis=0))
    return Encoding(problem, guide, locked_interference, free, channel_of_slot)


def _in_blocks(values: Floats, convert: Callable[[Floats], Floats]) -> Int32s:
    """`convert(values)` as integers, with no temporary array of their size."""
    converted = np.empty(values.shape, np.int32)
    for start in range(0, len(values), _BLOCK):
        converted[start : start + _BLOCK] = convert(values[start : start + _BLOCK])
    return converted


def _meetings(problem: Problem, slots: Int32s, group: Int32s, other: Int32s) -> Floats:
    """[edge, 2]: how many pairs of the two groups' TRXs are on one slot, and on adjacent ones."""
    shape = len(problem.spacing), problem.fixed_load.shape[1] + 2
    on, below, above = (
        csr_array((np.ones(len(slots)), (problem.trx_groups(), slots + shift)), shape) for shift in (1, 0, 2)
    )
    return np.column_stack([on[group].multiply(near[other]).sum(axis=1) for near in (on, below + above)])


def _slot_layout(channels: pl.Series, reach: int, widest_rule: int) -> Int32s:
    """The channel of each slot. Gaps that no rule spans are shortened; a row is whole vectors long."""
    used = np.array(sorted(channels.unique(), key=position))
    gaps = np.minimum(np.diff(position(used)), widest_rule)
    slots = reach - 1 + np.concatenate([[0], np.cumsum(gaps)])
    channel_of_slot = np.full(-(-(slots[-1] + reach + 1) // LANES) * LANES, -1, np.int32)
    channel_of_slot[slots] = used
    return channel_of_slot


def _slots(channel_of_slot: Int32s, channels: pl.Series) -> Int32s:
    """Each channel's slot; slot 0, which is barred, where it has none."""
    slots = np.flatnonzero(channel_of_slot >= 0)
    found = channels.replace_strict(channel_of_slot[slots], slots, default=0, return_dtype=pl.Int32)
    return found.fill_null(0).to_numpy().copy()


def _numbered(table: pl.DataFrame, *keys: str) -> pl.DataFrame:
    """`table` sorted by `keys`, with each row's number among those that have the same."""
    row = pl.int_range(pl.len())
    first = pl.when(pl.struct(keys).is_first_distinct()).then(row).forward_fill()
    return table.sort(keys, maintain_order=True).with_columns(number=row - first)
