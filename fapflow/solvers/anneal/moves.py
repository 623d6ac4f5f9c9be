"""The annealer's moves. Each proposes its movers in `heat`, and every one keeps each group's spacing."""

from fapflow.solvers.anneal.heat import (
    CHAIN_SWAP,
    DRAWS,
    MAX_CHAIN,
    REDRAW,
    ROTATION,
    Heat,
    enlist,
    find_edge,
    toggle,
)
from fapflow.solvers.anneal.rotation import list_openings, rotate
from fapflow.solvers.kernel.jit import inline
from fapflow.solvers.kernel.lanes import LANES, at, first_bit, put, read, sharing
from fapflow.solvers.kernel.loads import (
    State,
    best_set,
    crowding,
    edge_weight,
    holder,
    load_at,
    move_near,
    random_bits,
    shift,
    unmatched,
)
from fapflow.solvers.kernel.problem import BARRED, Problem

# `sweep` takes the tries per TRX in these parts, so that a move can be tried less than once a sweep.
TRY = 256
# This share of the tries is dealt out by what a TRX pays, up to so many times the average TRX's tries.
_FOCUS, _MOST_FOCUS = 0.8, 8.0


@inline
def _parting(problem: Problem, state: State, edge: int, gap: int) -> int:
    """What an edge's weight changes by when its TRXs are `gap` apart and not on one slot."""
    return edge_weight(problem, state, edge, gap) - at(state.weight, 2 * edge)


@inline
def _redraw(problem: Problem, state: State, heat: Heat, group: int) -> int:
    """Draw all of the group's slots anew."""
    if not best_set(problem, state, group, heat.noise, random_bits(state) & (DRAWS - 1)):
        return 0
    leaving, new = unmatched(problem, state, group)
    first, count = at(problem.first_trx, group), 0
    while leaving:
        enlist(heat, count, group, first + first_bit(leaving), at(state.chosen, first_bit(new)))
        leaving, new, count = leaving & (leaving - 1), new & (new - 1), count + 1
    return count


@inline
def _chain_swap(problem: Problem, state: State, heat: Heat, group: int, trx: int) -> int:
    """Move `trx` to another slot, the tied TRXs there to its slot, and so on (a Kempe chain)."""
    bits = random_bits(state)
    here, there = at(state.slots, trx), (bits >> 32) * state.load.shape[1] >> 31
    if (
        (load_at(state, group, there) >= BARRED)
        | (here == there)
        | (crowding(problem, state.slots, group, trx, there) > 0)
    ):
        return 0
    allowance, gap, words = at(heat.allowance, bits & (DRAWS - 1)), abs(here - there), heat.ties.shape[1]
    enlist(heat, 0, group, trx, there)

    # `settled` is the delta of the movers whose ties are all in the chain. It seldom falls again, so most
    # chains can be given up after a mover or two.
    settled, length, index = 0, 1, 0
    while index < length:
        group, target, known = at(heat.movers, index), at(heat.targets, index), length
        source = here + there - target
        settled += load_at(state, group, target) - load_at(state, group, source)
        shared = word = 0
        while word < words:
            tied, holding = read(heat.ties, group * words + word), read(heat.holders, target * words + word)
            shared |= sharing(tied, holding) << word
            word += LANES
        while shared:
            word, shared = first_bit(shared), shared & (shared - 1)
            found = at(heat.ties, group * words + word) & at(heat.holders, target * words + word) & 0xFFFFFFFF
            while found:
                other, found = word * 32 + first_bit(found), found & (found - 1)
                settled += _parting(problem, state, find_edge(problem, heat, group, other), gap)
                earlier = 0
                while earlier < known and at(heat.movers, earlier) != other:
                    earlier += 1
                if earlier == known:
                    if length == MAX_CHAIN:
                        return 0
                    put(heat.movers, length, other)
                    length += 1
        if (settled > allowance) | (length == 1):
            return 0
        for new in range(known, length):
            other = at(heat.movers, new)
            trx = holder(problem, state.slots, other, target)
            if load_at(state, other, source) >= BARRED or crowding(problem, state.slots, other, trx, source):
                return 0
            enlist(heat, new, other, trx, source)
        index += 1

    delta = 0
    for index in range(length):
        group, target = at(heat.movers, index), at(heat.targets, index)
        delta += load_at(state, group, target) - load_at(state, group, here + there - target)
        for earlier in range(index):
            edge = find_edge(problem, heat, group, at(heat.movers, earlier))
            if edge >= 0:
                sign = -1 if at(heat.targets, earlier) == target else 1
                delta += 2 * sign * _parting(problem, state, edge, gap)
    return length if delta <= allowance else 0


@inline
def _make(problem: Problem, state: State, heat: Heat, kind: int, count: int) -> None:
    for index in range(count):
        group, trx, slot = at(heat.movers, index), at(heat.mover_trxs, index), at(heat.targets, index)
        put(heat.made, 3 * group + kind, at(heat.made, 3 * group + kind) + 1)
        toggle(heat.holders, at(state.slots, trx), group)
        toggle(heat.holders, slot, group)
        move_near(problem, state, group, trx, slot, at(heat.first_weak, group))


@inline
def _catch_up(problem: Problem, state: State, heat: Heat) -> None:
    """Make the loads exact again. A TRX that has been to and fro costs one move here, or none."""
    for group in range(len(problem.spacing)):
        first, last = at(heat.first_weak, group), at(problem.first_edge, group + 1)
        for trx in range(at(problem.first_trx, group), at(problem.first_trx, group + 1)):
            if at(heat.told, trx) != at(state.slots, trx):
                shift(problem, state, first, last, at(heat.told, trx), at(state.slots, trx))
                put(heat.told, trx, at(state.slots, trx))


@inline
def _total_load(problem: Problem, state: State) -> int:
    total = 0
    for group in range(len(problem.spacing)):
        for trx in range(at(problem.first_trx, group), at(problem.first_trx, group + 1)):
            total += load_at(state, group, at(state.slots, trx))
    return total


@inline
def sweep(problem: Problem, state: State, heat: Heat, sweeps: int, rotations: int, chain_swaps: int) -> None:
    """Visit every group `sweeps` times: redraw it, and if it stays, try the other moves with each TRX.

    The tries are in `TRY`ths, and for a TRX that pays the average. The loads are exact at the end.
    """
    per_load = _FOCUS * len(state.slots) / (_total_load(problem, state) + 1)
    # Rare tries are gathered into some of the sweeps, so that the others need not look at each TRX.
    odds = min(TRY, rotations + chain_swaps + 1)
    rotations, chain_swaps = rotations * TRY // odds, chain_swaps * TRY // odds
    for _ in range(sweeps):
        rounding, only_redraws = random_bits(state) % TRY, random_bits(state) % TRY >= odds
        for group in range(len(problem.spacing)):
            # One loop takes all turns, so that the code that makes a move is inlined only once.
            kind, trx, chains, is_listed = REDRAW, at(problem.first_trx, group) - 1, 0, False
            while trx < at(problem.first_trx, group + 1):
                if kind == REDRAW:
                    count = _redraw(problem, state, heat, group)
                elif kind == ROTATION:
                    share = min(
                        1 - _FOCUS + per_load * load_at(state, group, at(state.slots, trx)), _MOST_FOCUS
                    )
                    tries = (int(rotations * share) + rounding) // TRY
                    chains = (int(chain_swaps * share) + rounding) // TRY
                    if tries and not is_listed:
                        list_openings(problem, state, heat, group)
                        is_listed = True
                    count = rotate(problem, state, heat, group, trx, tries) if tries else 0
                else:
                    count, chains = _chain_swap(problem, state, heat, group, trx), chains - 1
                _make(problem, state, heat, kind, count)
                if (kind == REDRAW) & ((count > 0) | only_redraws):
                    break
                kind, trx = (CHAIN_SWAP, trx) if chains else (ROTATION, trx + 1)
    _catch_up(problem, state, heat)
