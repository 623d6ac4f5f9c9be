"""Which moves to make first: nested sets, each of which gains the most that its number of changes can.

At a given price per change, the best set is a minimum cut. Between two such sets lies the one for the price
at which they are worth the same, so they are found by halving.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from scipy.sparse import coo_array, csr_array
from scipy.sparse.csgraph import breadth_first_order, maximum_flow

from fapflow.arrays import Flags, Floats
from fapflow.planning.batches.moves import Moves
from fapflow.planning.batches.patches import patches_of

# A batch ends near each of these shares of the changes. The first are small, as they gain the most.
_MARKS = (0.05, 0.12, 0.22, 0.35, 0.5, 0.65, 0.82)
# A gap around a mark is split while it is wider than this share of the changes, and no batch is smaller.
_NEAR, _SMALLEST = 0.06, 0.01
_MOST_SPLITS = 16
# With more moves the cuts take seconds. With more changes, so does each batch's audit.
_MOST_MOVES, _NATIONAL = 8000, 50_000
# For moves that take away each other's gain, which a cut cannot see, it is repeated around its last answer.
_ROUNDS = 3
# Flows are 32-bit. All finite capacities from the source add up to less than this.
_UNCUT = 2**29
# Synergies below this share of a typical move's worth only slow the cut.
_WEAK = 0.02


def best_first(moves: Moves) -> list[Flags]:
    """The moves that are made by the end of each batch. The last has them all."""
    urgent, total = _with_awaited(moves.waits_for, moves.is_urgent), moves.changes.sum()
    if len(urgent) <= _MOST_MOVES:
        return _chosen(moves, _nested_sets(moves, urgent), _MARKS)
    # Patches miss the single moves that gain most of all.
    is_free = np.diff(moves.waits_for.indptr) == 0
    ranked = np.argsort(np.where(is_free, -moves.gain / moves.changes, np.inf), kind="stable")[
        : is_free.sum()
    ]
    first = urgent.copy()
    first[ranked[moves.changes[ranked].cumsum() <= _MARKS[0] * total]] = True
    patches, patch = patches_of(moves, _MOST_MOVES // 4)
    later = (
        _with_awaited(moves.waits_for, made[patch] | first)
        for made in _nested_sets(patches, patches.is_urgent)
    )
    return _chosen(moves, [urgent, *later], _MARKS if total < _NATIONAL else _MARKS[::2][:3])


def _nested_sets(moves: Moves, urgent: Flags) -> list[Flags]:
    sets, total = [urgent, np.ones_like(urgent)], moves.changes.sum()
    final: set[int] = set()
    for _ in range(_MOST_SPLITS):
        sizes = np.array([moves.changes @ made for made in sets])
        wide = [
            place
            for place, (low, high) in enumerate(pairwise(sizes))
            if high - low > max(1, _NEAR * total) and low not in final
        ]
        if not wide:
            break
        place = max(wide, key=lambda place: sizes[place + 1] - sizes[place])
        if (between := _between(moves, sets[place], sets[place + 1])) is None:
            final.add(sizes[place])
        else:
            sets.insert(place + 1, between)
    return sets


def _with_awaited(waits_for: csr_array, made: Flags) -> Flags:
    count = len(made)
    edges = waits_for.tocoo()
    starts = np.flatnonzero(made)
    rows, columns = np.append(edges.row, np.full(len(starts), count)), np.append(edges.col, starts)
    return _reached(coo_array((np.ones(len(rows)), (rows, columns)), (count + 1, count + 1)).tocsr(), count)[
        :count
    ]


def _reached(graph: csr_array, start: int) -> Flags:
    is_reached = np.zeros(graph.shape[0], bool)
    is_reached[breadth_first_order(graph, start, return_predecessors=False)] = True
    return is_reached


def _between(moves: Moves, lower: Flags, upper: Flags) -> Flags | None:
    """A set between the two that gains more per change than the step from one to the other."""
    free = np.flatnonzero(upper & ~lower)
    if len(free) < 2:
        return None
    rows, changes = moves.synergy[free], moves.changes[free]
    gain, synergy = moves.gain[free] + rows @ lower.astype(float), rows[:, free]
    worth = gain - changes * (gain.sum() + synergy.sum() / 2) / changes.sum()
    typical = float(np.median(np.abs(worth)))
    strong = synergy.multiply(synergy > _WEAK * typical).tocsr()
    rest, waits_for = synergy - strong, moves.waits_for[free][:, free]
    best, most, likely = None, 1e-9 * np.abs(worth).sum(), np.full(len(free), 0.5)
    for _ in range(_ROUNDS):
        made = _best_cut(worth + rest @ likely, strong, waits_for)
        value = worth @ made + made @ (synergy @ made.astype(float)) / 2
        if value > most and not made.all():
            best, most = made, value
        likely = (likely + made) / 2
    if best is None:
        return None
    between = lower.copy()
    between[free] = best
    return between


def _best_cut(worth: Floats, synergy: csr_array, waits_for: csr_array) -> Flags:
    """The set x with all that it waits for, and the highest `worth @ x + x @ synergy @ x / 2`."""
    count, ties, waits = len(worth), synergy.tocoo(), waits_for.tocoo()
    worth = worth + synergy.sum(axis=1) / 2
    scale = (_UNCUT - count) / max(np.abs(worth).sum(), 1e-300)
    source, sink, moves = count, count + 1, np.arange(count)
    rows = np.concatenate([ties.row, waits.row, np.where(worth > 0, source, moves)])
    columns = np.concatenate([ties.col, waits.col, np.where(worth > 0, moves, sink)])
    capacity = np.concatenate([scale * ties.data / 2, np.full(waits.nnz, _UNCUT), scale * np.abs(worth)])
    graph = coo_array((capacity, (rows, columns)), (count + 2, count + 2)).tocsr()
    graph.data = graph.data.clip(0, _UNCUT)
    graph = graph.astype(np.int32)
    return _reached((graph - maximum_flow(graph, source, sink).flow) > 0, source)[:count]


def _chosen(moves: Moves, sets: list[Flags], marks: Sequence[float]) -> list[Flags]:
    """Those near the marks, among the sets after which the gain per change never rises again."""
    sizes = np.array([0, *(moves.changes @ made for made in sets)])
    gains = np.array([0, *(moves.gain_of(made) for made in sets)])
    # New TRXs add interference, so they are a batch of their own, and the gain counts from there.
    corners = [1] if sizes[1] and gains[1] < 0 else []
    while (last := corners[-1] if corners else 0) < len(sets):
        later = np.flatnonzero(sizes > sizes[last])
        if not len(later):
            return [sets[-1]]
        slopes = (gains[later] - gains[last]) / (sizes[later] - sizes[last])
        corners.append(int(later[slopes >= slopes.max()][-1]))
    total, start = sizes[-1], sizes[1] if gains[1] < 0 else 0
    near = {
        min(corners, key=lambda corner: abs(sizes[corner] - start - mark * (total - start))) for mark in marks
    }
    ends, size = [], 0
    for corner in sorted(near | {corners[0]} if start else near):
        if min(sizes[corner] - size, total - sizes[corner]) >= _SMALLEST * total or (
            corner == 1 and size < start < total
        ):
            ends.append(corner)
            size = sizes[corner]
    return [*(sets[corner - 1] for corner in ends), sets[-1]]
