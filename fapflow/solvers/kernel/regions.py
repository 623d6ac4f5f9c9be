"""Parts of a problem that can be solved alone, with everything around them held fixed."""

import numpy as np

from fapflow.solvers.kernel.jit import kernel
from fapflow.solvers.kernel.lanes import add_around, at, put
from fapflow.solvers.kernel.problem import BARRED, Flags, Int32s, Int64s, Problem, offsets


def spans(first: Int32s, chosen: Int32s) -> Int64s:
    """The indices `first[i]` up to `first[i + 1]`, for each chosen i in turn."""
    sizes = first[chosen + 1] - first[chosen]
    return np.repeat(first[chosen] - np.cumsum(sizes) + sizes, sizes) + np.arange(sizes.sum())


def restrict(problem: Problem, slots: Int32s, groups: Int32s) -> tuple[Problem, Int64s, Int32s]:
    """The problem of the sorted `groups` while the others stay on `slots`; its TRXs; and its edges."""
    trxs = spans(problem.first_trx, groups)
    local = np.full(len(problem.spacing), -1, np.int32)
    local[groups] = np.arange(len(groups))
    room = (problem.first_edge[groups + 1] - problem.first_edge[groups]).sum()
    part = problem._replace(
        first_trx=offsets(problem.first_trx[groups + 1] - problem.first_trx[groups]),
        spacing=problem.spacing[groups],
        first_edge=np.zeros(len(groups) + 1, np.int32),
        fixed_load=problem.fixed_load[groups],
        fixed_breaks=problem.fixed_breaks[groups],
        live=problem.live[trxs],
    )
    # Each edge is first written at the end of those kept so far, and so one more must fit.
    part = part._replace(
        neighbour=np.empty(room + 1, np.int32),
        cost=np.empty((room + 1, 2), np.int32),
        separation=np.empty(room + 1, np.int32),
    )
    edges, outer = np.empty(room + 1, np.int32), np.empty(len(local), np.int32)
    _split_edges(problem, slots, groups, local, part, edges, outer)
    kept = slice(part.first_edge[-1])
    part = part._replace(
        neighbour=part.neighbour[kept], cost=part.cost[kept], separation=part.separation[kept]
    )
    is_barred = part.fixed_load >= BARRED
    part.fixed_load[is_barred], part.fixed_breaks[is_barred] = BARRED, 0
    return part, trxs, edges[kept]


@kernel
def _split_edges(
    problem: Problem,
    slots: Int32s,
    groups: Int32s,
    local: Int32s,
    part: Problem,
    edges: Int32s,
    outer: Int32s,
) -> None:
    """The edges that leave the part are put aside in `outer` without a branch, as none could be foreseen."""
    count, width = 0, part.fixed_load.shape[1]
    for index in range(len(groups)):
        group, leaving = at(groups, index), 0
        for edge in range(at(problem.first_edge, group), at(problem.first_edge, group + 1)):
            inner = at(local, at(problem.neighbour, edge))
            put(edges, count, edge)
            put(part.neighbour, count, inner)
            put(part.cost, 2 * count, at(problem.cost, 2 * edge))
            put(part.cost, 2 * count + 1, at(problem.cost, 2 * edge + 1))
            put(part.separation, count, at(problem.separation, edge))
            put(outer, leaving, edge)
            count, leaving = count + (inner >= 0), leaving + (inner < 0)
        put(part.first_edge, index + 1, count)
        while leaving:
            leaving -= 1
            edge = at(outer, leaving)
            other, separation = at(problem.neighbour, edge), at(problem.separation, edge)
            for trx in range(at(problem.first_trx, other), at(problem.first_trx, other + 1)):
                centre = index * width + at(slots, trx)
                add_around(part.fixed_load, centre, problem.cost, edge, 1)
                cell = centre - separation + 1
                while cell < centre + separation:
                    put(part.fixed_breaks, cell, at(part.fixed_breaks, cell) + 1)
                    cell += 1


def partition(problem: Problem, size: int, random: np.random.Generator, most: int) -> list[list[Int32s]]:
    """Compact regions that cover the problem, in waves of up to `most`. No edge joins two of one wave."""
    taken = np.zeros(len(problem.spacing), bool)
    wave_of = np.full(len(taken), -1, np.int32)
    regions: list[Int32s] = []
    while not taken.all():
        regions.append(grow(problem, int(random.choice(np.flatnonzero(~taken))), size, taken))
    waves: list[list[Int32s]] = []
    # The last regions are made of leftovers and touch the most, so they are placed first.
    for region in reversed(regions):
        touched = np.zeros(len(waves) + 2, bool)
        touched[wave_of.take(problem.neighbour.take(spans(problem.first_edge, region)))] = True
        free = [index for index, wave in enumerate(waves) if len(wave) < most and not touched[index]]
        if not free:
            free, waves = [len(waves)], [*waves, []]
        wave_of[region] = free[0]
        waves[free[0]].append(region)
    return waves


def grow(problem: Problem, centre: int, size: int, taken: Flags) -> Int32s:
    """Up to `size` sorted groups around `centre` that are not yet `taken`; it marks them as taken."""
    region, frontier = np.empty(size, np.int32), np.empty_like(problem.spacing)
    return np.sort(region[: _grow(problem, centre, taken, region, frontier, np.zeros_like(frontier))])


@kernel
def _grow(problem: Problem, centre: int, taken: Flags, region: Int32s, frontier: Int32s, pull: Int32s) -> int:
    """The next group is the one with the most edges into the region; if none has any, the next free one."""
    frontier[0], waiting, free = centre, 1, 0
    for count in range(len(region)):
        if not waiting:
            while free < len(taken) and taken[free]:
                free += 1
            if free == len(taken):
                return count
            frontier[0], waiting = free, 1
        best, most = 0, 0
        for index in range(waiting):
            if at(pull, at(frontier, index)) > most:
                best, most = index, at(pull, at(frontier, index))
        group, waiting = frontier[best], waiting - 1
        region[count], frontier[best], taken[group] = group, frontier[waiting], True
        for edge in range(problem.first_edge[group], problem.first_edge[group + 1]):
            other = problem.neighbour[edge]
            if not taken[other]:
                if not pull[other]:
                    frontier[waiting] = other
                    waiting += 1
                pull[other] += 1
    return len(region)
