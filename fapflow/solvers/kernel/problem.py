"""A network as the arrays that solvers work on.

A *group* is the interchangeable free TRXs of a sector. A *slot* is a channel's column in a group's row:
slots keep the channels' distances in frequency as far as any rule or cost reaches. An *edge* holds what
one TRX of a group and one of another cost each other, both ways; it is stored from both ends. Costs are
fixed-point integers, so that sums of deltas never drift.
"""

from typing import NamedTuple

import numpy as np
import numpy.typing as npt

Int32s = npt.NDArray[np.int32]
Int64s = npt.NDArray[np.int64]
Flags = npt.NDArray[np.bool_]

# How an int32 load is shared out. A group's interference, its penalties, its change costs and the
# annealer's noise each stay so low that together they are below BARRED, which marks a forbidden slot.
MAX_INTERFERENCE = 1 << 24
MAX_PENALTIES = 1 << 28
MAX_CHANGE_COST = 1 << 24
MAX_TEMPERATURE = 1 << 22
BARRED = (1 << 30) - 1

_SORTED_AT_ONCE = 256


class Problem(NamedTuple):
    first_trx: Int32s  # [group + 1]: a group's TRXs are consecutive
    spacing: Int32s  # [group]: the separation inside it, at least 1
    first_edge: Int32s  # [group + 1]: a group's edges are consecutive, in `edge_order`
    neighbour: Int32s  # [edge]: the group at its other end
    cost: Int32s  # [edge, 2]: co-channel, adjacent
    separation: Int32s  # [edge]
    fixed_load: Int32s  # [group, slot]: interference with the TRXs that do not move, or BARRED
    fixed_breaks: Int32s  # [group, slot]: rules broken with them
    live: Int32s  # [trx]: the live slot; NEW, or GONE if the group may no longer use it
    penalty: int  # the most that one broken rule is charged
    change_cost: int

    def trx_groups(self) -> Int32s:
        return np.repeat(np.arange(len(self.spacing), dtype=np.int32), np.diff(self.first_trx))


def edge_order(first_edge: Int32s, cost: Int32s, separation: Int32s) -> Int32s:
    """The order that a problem's edges are in: within each group the rules, then by falling cost."""
    order = np.empty(len(separation), np.int32)
    # Sorting one key that ends in the edge's number is far quicker than an indirect sort.
    for groups in range(0, len(first_edge) - 1, _SORTED_AT_ONCE):
        firsts = first_edge[groups : groups + _SORTED_AT_ONCE + 1]
        edges = slice(firsts[0], firsts[-1])
        keys = np.repeat(np.arange(len(firsts) - 1, dtype=np.int64) << 26, np.diff(firsts))
        keys += np.where(separation[edges], 0, (1 << 26) - 1 - cost[edges, 0] - cost[edges, 1])
        keys = keys << 29 | np.arange(len(keys))
        keys.sort()
        order[edges] = (keys & (1 << 29) - 1) + firsts[0]
    return order


def offsets(sizes: Int32s | Int64s) -> Int32s:
    """Where each of these consecutive runs starts, and where the last one ends."""
    return np.concatenate([[0], np.cumsum(sizes)]).astype(np.int32)


NEW = -1
GONE = -2


class Guide(NamedTuple):
    """What the paper's solvers need to know beyond the problem."""

    unit: float  # the interference that a cost of 1 stands for
    site: Int32s  # [group]
    suffered: Int32s  # [edge, 2]: the part of the edge's cost that its own group suffers


class Score(NamedTuple):
    """Lower is better, and any broken rule outranks any cost."""

    violations: int
    cost: int  # interference plus the cost of the changes
    changes: int
