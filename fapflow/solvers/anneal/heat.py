"""The tables that annealing moves need beside the loads, for one region at about one temperature.

A group's edges are in order of strength. The first are its *ties*, along which chains go. The last are
*weak*: together they matter little beside the temperature, so the loads across them catch up only now and
then. Its *blockers* are the TRXs that each would keep it off a slot.
"""

from typing import NamedTuple

import numpy as np

from fapflow.solvers.kernel.jit import inline, kernel
from fapflow.solvers.kernel.lanes import LANES, at, first_bit, near, put
from fapflow.solvers.kernel.loads import State
from fapflow.solvers.kernel.problem import BARRED, Int32s, Int64s, Problem

# `ties` grows with the square of a region's groups, so a larger network is cut into regions. A chain swap
# keeps one bit for each of a row's words, which allows 2,048.
MAX_REGION = 1500
DRAWS = 4096
MAX_CHAIN, MAX_OPENINGS, MAX_TRAIL = 48, 15, 128
# Groups are tied when meeting would cost this many times the temperature, or break a rule.
TIE = 12
# The variance that weak edges may add to a load, in squared temperatures.
SLACK = 0.2
# Beyond those with a rule, a group lists this many blockers for each slot within its reach.
_BLOCKERS_PER_SLOT = 2

REDRAW, ROTATION, CHAIN_SWAP = range(3)

_EXPONENTIAL = -np.log(np.random.default_rng(0).permutation((np.arange(DRAWS) + 0.5) / DRAWS))
# The cheapest slot after adding Gumbel noise is a draw from the Boltzmann distribution.
_GUMBEL = np.log(_EXPONENTIAL / _EXPONENTIAL.min())


class Heat(NamedTuple):
    temperature: Int32s  # [1]
    noise: Int32s  # added to the loads in a redraw
    allowance: Int32s  # the largest rise that a rotation or a chain swap may cost (Metropolis)
    holders: Int32s  # [slot, word]: a bit for each group on the slot
    ties: Int32s  # [group, word]: a bit for each group tied to it
    tie_count: Int32s  # [group]
    first_weak: Int32s  # [group]: an edge
    told: Int32s  # [trx]: its slot, as the loads across weak edges have it
    first_blocker: Int32s  # [group + 1]
    blockers: Int64s  # as `new_blocker` packs them
    openings: Int64s  # [group, opening]: some of its blockers
    last_opening: Int32s  # [group]: a flat index into `openings`
    listed_at: Int32s  # [trx]: where in `blockers` the last listing of openings met it
    # The search for a rotation. Each step is a blocker, the delta once it is off air, and the step before.
    trail: Int64s
    marks: Int32s  # [trx]: which search last met it
    # The move under way: each mover's group, TRX and new slot.
    movers: Int32s
    mover_trxs: Int32s
    targets: Int32s
    made: Int32s  # [group, kind of move]


def new_heat(problem: Problem, state: State, temperature: float) -> Heat:
    groups, width = problem.fixed_load.shape
    words = -(-groups // (32 * LANES)) * LANES
    heat = Heat(
        temperature=np.empty(1, np.int32),
        noise=np.empty(DRAWS + width, np.int32),
        allowance=np.empty(DRAWS, np.int32),
        holders=np.zeros((width, words), np.int32),
        ties=np.zeros((groups, words), np.int32),
        tie_count=np.empty(groups, np.int32),
        first_weak=np.empty(groups, np.int32),
        told=state.slots.copy(),
        first_blocker=np.zeros(groups + 1, np.int32),
        blockers=np.empty(len(problem.neighbour) * np.diff(problem.first_trx).max() + 1, np.int64),
        openings=np.empty((groups, MAX_OPENINGS + 1), np.int64),
        last_opening=np.arange(groups, dtype=np.int32) * (MAX_OPENINGS + 1),
        listed_at=np.zeros_like(state.slots),
        trail=np.empty((MAX_TRAIL + 1, 3), np.int64),
        marks=np.zeros_like(state.slots),
        movers=np.empty(MAX_CHAIN, np.int32),
        mover_trxs=np.empty(MAX_CHAIN, np.int32),
        targets=np.empty(MAX_CHAIN, np.int32),
        made=np.zeros((groups, 3), np.int32),
    )
    # The chance that a group has a TRX on a given one of its slots.
    density = len(state.slots) / np.count_nonzero(problem.fixed_load < BARRED)
    set_temperature(heat, temperature)
    _index(problem, state, heat, int(TIE * temperature), int(SLACK * temperature**2 / density))
    return heat


def set_temperature(heat: Heat, temperature: float) -> None:
    """The ties, weak edges and blockers stay as they are, so this is for small changes."""
    heat.temperature[0] = temperature
    heat.noise[:] = temperature * np.resize(_GUMBEL, len(heat.noise))
    heat.allowance[:] = temperature * _EXPONENTIAL


@inline
def new_blocker(group: int, trx: int, weight: int) -> int:
    """One word, so that a list of them is read in one stream. `weight` is the edge's on one slot."""
    return weight << 32 | group << 16 | trx


@inline
def blocker_weight(blocker: int) -> int:
    return blocker >> 32


@inline
def blocker_group(blocker: int) -> int:
    return blocker >> 16 & 0xFFFF


@inline
def blocker_trx(blocker: int) -> int:
    return blocker & 0xFFFF


@inline
def enlist(heat: Heat, index: int, group: int, trx: int, slot: int) -> None:
    put(heat.movers, index, group)
    put(heat.mover_trxs, index, trx)
    put(heat.targets, index, slot)


@inline
def find_edge(problem: Problem, heat: Heat, group: int, other: int) -> int:
    """The edge from `group` to `other`, or -1 if it is weak or missing. A table would miss the cache."""
    edge, last = at(problem.first_edge, group), at(heat.first_weak, group)
    while edge < last:
        found = 0
        for ahead in range(0, 3 * LANES, LANES):
            found |= near(problem.neighbour, edge + ahead, last - edge - ahead, other, 1) << ahead
        if found:
            return edge + first_bit(found)
        edge += 3 * LANES
    return -1


@inline
def toggle(bits: Int32s, row: int, group: int) -> None:
    word = row * bits.shape[1] + (group >> 5)
    put(bits, word, at(bits, word) ^ 1 << (group & 31))


@inline
def _strength(problem: Problem, edge: int) -> int:
    return at(problem.cost, 2 * edge) + at(problem.cost, 2 * edge + 1)


@inline
def _list_blockers(problem: Problem, state: State, heat: Heat, group: int) -> None:
    count = at(heat.first_blocker, group)
    most = count + _BLOCKERS_PER_SLOT * (at(state.reach, 2 * group + 1) - at(state.reach, 2 * group))
    for edge in range(at(problem.first_edge, group), at(heat.first_weak, group)):
        is_slight = count >= most or at(problem.cost, 2 * edge) <= at(heat.temperature, 0)
        if is_slight and not at(problem.separation, edge):
            break
        other = at(problem.neighbour, edge)
        for trx in range(at(problem.first_trx, other), at(problem.first_trx, other + 1)):
            put(heat.blockers, count, new_blocker(other, trx, at(state.weight, 2 * edge)))
            count += 1
    put(heat.first_blocker, group + 1, count)


@kernel
def _index(problem: Problem, state: State, heat: Heat, tie: int, weak: int) -> None:
    """`weak` bounds the sum of the squares of a group's weak edges."""
    for group in range(len(problem.spacing)):
        for trx in range(at(problem.first_trx, group), at(problem.first_trx, group + 1)):
            toggle(heat.holders, at(state.slots, trx), group)
        edge, last, room = at(problem.first_edge, group), at(problem.first_edge, group + 1), weak
        while edge < last and (at(problem.separation, edge) or _strength(problem, edge) > tie):
            toggle(heat.ties, group, at(problem.neighbour, edge))
            edge += 1
        while last > edge:
            room -= _strength(problem, last - 1) * _strength(problem, last - 1)
            if room < 0:
                break
            last -= 1
        put(heat.tie_count, group, edge - at(problem.first_edge, group))
        put(heat.first_weak, group, last)
        _list_blockers(problem, state, heat, group)
