"""The rotation: a TRX takes a blocker's slot, that one the slot of another, and the last the first's slot.

In a cold plan nearly every slot is dear, but a few are dear only because of one TRX. These *openings* are
listed first, so that the search follows only them. A rotation of two is a swap.
"""

from fapflow.solvers.anneal.heat import (
    DRAWS,
    MAX_CHAIN,
    MAX_OPENINGS,
    MAX_TRAIL,
    Heat,
    blocker_group,
    blocker_trx,
    blocker_weight,
    enlist,
    find_edge,
    new_blocker,
)
from fapflow.solvers.kernel.jit import inline
from fapflow.solvers.kernel.lanes import at, put
from fapflow.solvers.kernel.loads import State, crowding, edge_weight, load_at, random_bits
from fapflow.solvers.kernel.problem import BARRED, Problem

# Groups with the same neighbours, such as a sector's BCCH and its TCHs, can trade slots at next to no cost
# for ever. So a rotation within this share of the temperature is taken only at these odds in 256.
_IDLE, _IDLE_ODDS = 0.1, 25


@inline
def list_openings(problem: Problem, state: State, heat: Heat, group: int) -> None:
    """List the blockers without which their slot would be about as cheap as the group's dearest."""
    bar = 0
    for trx in range(at(problem.first_trx, group), at(problem.first_trx, group + 1)):
        bar = max(bar, load_at(state, group, at(state.slots, trx)))
    bar += at(heat.temperature, 0)
    count = (MAX_OPENINGS + 1) * group
    most = count + MAX_OPENINGS
    # Each is first written at the end of those kept so far, as no branch could be foreseen.
    for index in range(at(heat.first_blocker, group), at(heat.first_blocker, group + 1)):
        blocker = at(heat.blockers, index)
        put(heat.listed_at, blocker_trx(blocker), index)
        put(heat.openings, min(count, most), blocker)
        count += load_at(state, group, at(state.slots, blocker_trx(blocker))) - blocker_weight(blocker) < bar
    put(heat.last_opening, group, min(count, most))


@inline
def _exact_delta(problem: Problem, state: State, heat: Heat, count: int) -> int:
    """Of the enlisted move, or BARRED if it is not allowed or has a group twice."""
    delta = 0
    for index in range(count):
        group, trx, target = at(heat.movers, index), at(heat.mover_trxs, index), at(heat.targets, index)
        source, load = at(state.slots, trx), load_at(state, group, target)
        if load >= BARRED or crowding(problem, state.slots, group, trx, target):
            return BARRED
        delta += load - load_at(state, group, source)
        for earlier in range(index):
            if at(heat.movers, earlier) == group:
                return BARRED
            edge = find_edge(problem, heat, group, at(heat.movers, earlier))
            if edge >= 0:
                old, new = at(state.slots, at(heat.mover_trxs, earlier)), at(heat.targets, earlier)
                delta += edge_weight(problem, state, edge, abs(target - new))
                delta += edge_weight(problem, state, edge, abs(source - old))
                delta -= edge_weight(problem, state, edge, abs(target - old))
                delta -= edge_weight(problem, state, edge, abs(source - new))
    return delta


@inline
def _enlist_trail(state: State, heat: Heat, last: int, step: int, free_slot: int) -> int:
    """Enlist the blocker `last` for `free_slot`, and the trail back from `step`. Returns the movers, or 0."""
    enlist(heat, 0, blocker_group(last), blocker_trx(last), free_slot)
    count, target = 1, at(state.slots, blocker_trx(last))
    while step >= 0:
        if count == MAX_CHAIN:
            return 0
        mover = at(heat.trail, 3 * step)
        enlist(heat, count, blocker_group(mover), blocker_trx(mover), target)
        count, target, step = count + 1, at(state.slots, blocker_trx(mover)), at(heat.trail, 3 * step + 2)
    return count


@inline
def rotate(problem: Problem, state: State, heat: Heat, origin: int, first_trx: int, tries: int) -> int:
    """Search breadth first from `first_trx`, through the openings of up to `tries` TRXs.

    The openings of `origin` must be the last that were listed. The others' may be out of date.
    """
    here, bits, temperature = at(state.slots, first_trx), random_bits(state), at(heat.temperature, 0)
    first_own, last_own = at(heat.first_blocker, origin), at(heat.first_blocker, origin + 1)
    least_change = -1 if bits >> 16 & 255 < _IDLE_ODDS else int(_IDLE * temperature)
    mark, draw, most = bits >> 32, bits, min(tries, MAX_TRAIL)
    put(heat.trail, 0, new_blocker(origin, first_trx, 0))
    put(heat.trail, 1, -load_at(state, origin, here))
    put(heat.trail, 2, -1)
    step, steps = 0, 1
    while step < steps:
        mover, so_far = at(heat.trail, 3 * step), at(heat.trail, 3 * step + 1)
        group, trx = blocker_group(mover), blocker_trx(mover)
        source, first, last = at(state.slots, trx), (MAX_OPENINGS + 1) * group, at(heat.last_opening, group)
        index = first + (mark * (last - first) >> 31)
        for _ in range(last - first):
            index, draw = index + 1 if index + 1 < last else first, draw + 1
            blocker = at(heat.openings, index)
            other, other_trx = blocker_group(blocker), blocker_trx(blocker)
            there, listed = at(state.slots, other_trx), at(heat.listed_at, other_trx)
            # These deltas know only the edges along the trail, and only their co-channel weights.
            moved = so_far + load_at(state, group, there) - blocker_weight(blocker)
            lifted = moved - load_at(state, other, there)
            shared = blocker_weight(at(heat.blockers, listed)) * ((listed >= first_own) & (listed < last_own))
            closed, allowance = (
                lifted + load_at(state, other, here) - shared,
                at(heat.allowance, draw & (DRAWS - 1)),
            )
            is_open = (
                (moved < temperature)
                & (there != here)
                & (there != source)
                & (other != origin)
                & (crowding(problem, state.slots, group, trx, there) == 0)
            )
            if is_open & (closed <= allowance) & (abs(closed) > least_change):
                count = _enlist_trail(state, heat, blocker, step, here)
                if count and _exact_delta(problem, state, heat, count) <= allowance:
                    return count
            is_open &= at(heat.marks, other_trx) != mark
            put(heat.marks, other_trx, mark)
            put(heat.trail, 3 * steps, blocker)
            put(heat.trail, 3 * steps + 1, lifted)
            put(heat.trail, 3 * steps + 2, step)
            steps = min(steps + is_open, most)
        step += 1
    return 0
