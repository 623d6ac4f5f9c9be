"""The translation between a network's frames and a solver's arrays."""

from dataclasses import dataclass

import numpy as np
import polars as pl
from scipy.sparse import csr_array

from fapflow.arrays import Flags, Floats, Int64s
from fapflow.model.blocks import in_blocks
from fapflow.model.prepared import Prepared
from fapflow.network.network import Network
from fapflow.planning.edges import GROUPS_AT_ONCE, Edges, group_edges
from fapflow.planning.groups import grouped_trxs, groups_of
from fapflow.planning.heavy import tamed
from fapflow.planning.pools import without_idle_edges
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
    prepared: Prepared,
    change_cost: float = 0,
    is_capped: bool = False,
    lists: pl.Series | None = None,
    with_suffered: bool = True,
) -> Encoding:
    """Under a cap on changes the live plan must be a possible answer, even one that breaks rules.

    `lists` take the place of the TRXs' channel lists. Only the EA needs `Guide.suffered`.
    """
    trxs = grouped_trxs(prepared, is_capped, lists)
    groups = groups_of(trxs)
    scale = prepared.network.settings.model.scale
    edges = group_edges(groups, prepared.matrix, prepared.separations, scale, with_suffered)
    seen = tamed(edges, groups, prepared, change_cost)

    reach = max(2, seen.separation.max(initial=0))
    allowed = groups.select("group", "channels").explode("channels")
    tolerated = trxs.filter("is_tolerated").select("group", channels="current_channel")
    allowed = pl.concat([allowed, tolerated])
    channel_of_slot = _slot_layout(allowed["channels"], reach, max(reach, *groups["spacing"].unique()))
    fixed_load = np.full((groups.height, len(channel_of_slot)), BARRED, np.int32)
    fixed_load[allowed["group"].to_numpy(), _slots(channel_of_slot, allowed["channels"])] = 0
    fixed_breaks = np.zeros_like(fixed_load)
    fixed_breaks[tolerated["group"].to_numpy(), _slots(channel_of_slot, tolerated["channels"])] = 1

    # What one group can suffer at most fixes the units.
    size, is_free = groups["size"].to_numpy(), ~groups["locked"].to_numpy()
    first_edge = np.searchsorted(seen.group, np.arange(groups.height + 1, dtype=np.int32)).astype(np.int32)
    most_interference, most_breaks = _most(seen, first_edge, size, is_free)
    penalty = int(MAX_PENALTIES / max(most_breaks, LANES))
    room = min(MAX_INTERFERENCE, 16 * penalty)
    if is_capped:
        # The cap outranks the rules, so the price of a change must be able to exceed several penalties.
        penalty, room = penalty // 16, room // 16
    unit = (most_interference or 1.0) / room

    locked = np.flatnonzero(~is_free[edges.group] & ~is_free[edges.other])
    among_locked = edges.group[locked], edges.other[locked], edges.cost[locked]
    other, cost, suffered, separation = _in_units(seen, first_edge, unit)
    # The exact costs of a national network take a gigabyte.
    del edges, seen

    live = _slots(channel_of_slot, trxs["current_channel"])
    is_usable = fixed_load[trxs["group"].to_numpy(), live] < BARRED
    # Of TRXs that share a live channel within a group, only one can keep it.
    is_usable &= trxs.select(pl.struct("group", "current_channel").is_first_distinct()).to_series().to_numpy()
    whole = Problem(
        first_trx=offsets(size),
        spacing=groups["spacing"].clip(1).to_numpy().astype(np.int32),
        first_edge=first_edge,
        neighbour=other,
        cost=cost,
        separation=separation,
        fixed_load=fixed_load,
        fixed_breaks=fixed_breaks,
        live=np.select([trxs["current_channel"].is_null(), is_usable], [NEW, live], GONE).astype(np.int32),
        penalty=penalty,
        change_cost=int(min(np.ceil(change_cost / unit), MAX_CHANGE_COST)),
    )
    problem, free_trxs, free_edges = restrict(whole, live, np.flatnonzero(is_free).astype(np.int32))
    problem, free_edges = without_idle_edges(problem, free_edges)
    free = trxs[free_trxs].select("trx", pl.col("group").rle_id(), "kind", "current_channel")
    site = groups.filter(~pl.col("locked"))["site_id"].rank("dense").to_numpy().astype(np.int32) - 1
    guide = Guide(unit, site, suffered.take(free_edges, axis=0))
    return Encoding(problem, guide, _among_locked(whole, live, *among_locked), free, channel_of_slot)


def _most(edges: Edges, first_edge: Int32s, size: Int64s, is_free: Flags) -> tuple[float, float]:
    """The most interference and broken rules that any plan can put on a free group."""

    def of_groups(groups: slice) -> tuple[float, float]:
        some = slice(first_edge[groups.start], first_edge[groups.stop])
        group = edges.group[some]
        pairs = size[group] * size[edges.other[some]] * is_free[group]
        interference, breaks = (
            np.bincount(group - groups.start, pairs * worst).max(initial=0)
            for worst in (np.maximum(*edges.cost[some].T), edges.separation[some] > 0)
        )
        return interference, breaks

    interference, breaks = zip(*in_blocks(of_groups, len(size), GROUPS_AT_ONCE), strict=True)
    return max(interference), max(1, *breaks)


def _in_units(edges: Edges, first_edge: Int32s, unit: float) -> list[Int32s]:
    """The edges' other, cost, suffered and separation, as whole numbers and in `edge_order`."""
    columns = [np.empty(values.shape, np.int32) for values in edges[1:]]

    def of_groups(groups: slice) -> None:
        firsts = first_edge[groups.start : groups.stop + 1]
        some = slice(firsts[0], firsts[-1])
        exact, separation = edges.cost[some], edges.separation[some]
        # Rounding keeps a cost above 0, so that a plan that costs 0 has no interference at all.
        cost = np.maximum(np.rint(exact / unit).clip(max=MAX_INTERFERENCE).astype(np.int32), exact > 0)
        order = edge_order(firsts - firsts[0], cost, separation)
        unordered: list[np.ndarray] = [edges.other[some], cost, edges.suffered[some] / unit, separation]
        for column, values in zip(columns, unordered, strict=True):
            column[some] = values.take(order, axis=0)

    list(in_blocks(of_groups, len(first_edge) - 1, GROUPS_AT_ONCE))
    return columns


def _among_locked(whole: Problem, slots: Int32s, group: Int32s, other: Int32s, cost: Floats) -> float:
    """The interference over these edges, which join locked groups."""
    size = np.diff(whole.first_trx).astype(np.int64)
    pairs = size[group] * size[other]
    gap = np.abs(slots[whole.first_trx[group]] - slots[whole.first_trx[other]])
    paid = pairs * np.select([gap == 0, gap == 1], cost.T)
    if (several := np.flatnonzero(pairs > 1)).size:
        paid[several] = (_meetings(whole, slots, group[several], other[several]) * cost[several]).sum(axis=1)
    return float(paid.sum() / 2)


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
