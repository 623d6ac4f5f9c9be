"""The load table that all solvers share: what one more TRX of a group would cost on each slot.

A move's delta is two look-ups, and making it updates three slots in each neighbour's row.
"""

from typing import NamedTuple

import numpy as np

from fapflow.solvers.kernel import lanes
from fapflow.solvers.kernel.jit import inline, kernel
from fapflow.solvers.kernel.lanes import LANES, at, put
from fapflow.solvers.kernel.problem import BARRED, NEW, Int32s, Int64s, Problem, Score


class State(NamedTuple):
    slots: Int32s  # [trx]: the plan
    load: Int32s  # [group, slot]: interference, penalties and change cost, from outside the group
    weight: Int32s  # [edge, 2]: the edge's cost plus its penalty
    penalty: Int32s  # [edge]
    is_wide: Int32s  # [group]: whether one of its rules reaches past the adjacent slots
    reach: Int32s  # [group, 2]: its first allowed slot, and the one after its last
    random: Int64s  # [1]
    # Scratch space of `best_set`.
    energy: Int32s
    cheapest: Int32s
    ends: Int32s
    chosen: Int32s
    bias: Int32s


def new_state(
    problem: Problem, slots: Int32s, seed: int, penalty: Int32s | None = None, is_on_air: bool = True
) -> State:
    """A state at the plan `slots`. `penalty` is per edge, by default the most that a rule is charged."""
    width = problem.fixed_load.shape[1]
    state = State(
        slots=slots.copy(),
        load=np.empty_like(problem.fixed_load),
        weight=problem.cost.copy(),
        penalty=np.full_like(problem.separation, problem.penalty) if penalty is None else penalty.copy(),
        is_wide=np.zeros_like(problem.spacing),
        reach=np.empty((len(problem.spacing), 2), np.int32),
        random=np.array([seed], np.int64),
        energy=np.empty(width, np.int32),
        cheapest=np.empty((width, LANES), np.int32),
        ends=np.empty((width, LANES), np.int32),
        chosen=np.empty(LANES, np.int32),
        bias=np.zeros(width, np.int32),
    )
    _weigh(problem, state)
    if is_on_air:
        rebuild(problem, state)
    return state


def score(problem: Problem, slots: Int32s) -> Score:
    violations, interference, changes = tally(problem, slots)
    return Score(violations, interference + problem.change_cost * changes, changes)


@inline
def random_bits(state: State) -> int:
    """63 random bits (SplitMix64)."""
    put(state.random, 0, at(state.random, 0) - 0x61C8864680B583EB)
    z = np.uint64(at(state.random, 0))
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64((z ^ (z >> np.uint64(31))) >> np.uint64(1))  # type: ignore[return-value]


@inline
def random_below(state: State, count: int) -> int:
    return (random_bits(state) >> 32) * count >> 31


@inline
def random_share(state: State) -> float:
    return random_bits(state) * 2.0**-63


@inline
def load_at(state: State, group: int, slot: int) -> int:
    return at(state.load, group * state.load.shape[1] + slot)


@inline
def edge_weight(problem: Problem, state: State, edge: int, gap: int) -> int:
    """What the edge's two TRXs cost, penalty included, when they are `gap` slots apart."""
    if gap < 2:
        return at(state.weight, 2 * edge + gap)
    return at(state.penalty, edge) if gap < at(problem.separation, edge) else 0


@inline
def radiate(problem: Problem, state: State, group: int, slot: int, sign: int) -> None:
    """Add a TRX of `group` on `slot` to its neighbours' loads, or with sign -1 take it away."""
    width = state.load.shape[1]
    first, last = at(problem.first_edge, group), at(problem.first_edge, group + 1)
    for edge in range(first, last):
        lanes.add_around(state.load, at(problem.neighbour, edge) * width + slot, state.weight, edge, sign)
    if at(state.is_wide, group):
        radiate_wide(problem, state, group, slot, sign)


@inline
def radiate_wide(problem: Problem, state: State, group: int, slot: int, sign: int) -> None:
    """The part of `radiate` beyond the adjacent slots, which only rules reach."""
    edge = at(problem.first_edge, group)
    while edge < at(problem.first_edge, group + 1) and at(problem.separation, edge):
        gap = 2
        while gap < at(problem.separation, edge):
            state.load[problem.neighbour[edge], slot - gap] += sign * state.penalty[edge]
            state.load[problem.neighbour[edge], slot + gap] += sign * state.penalty[edge]
            gap += 1
        edge += 1


@inline
def shift(problem: Problem, state: State, first: int, last: int, source: int, target: int) -> None:
    """Move a TRX from slot to slot in the loads at the far ends of these edges, but for wide rules."""
    width = state.load.shape[1]
    if abs(source - target) > LANES - 3:
        for edge in range(first, last):
            row = at(problem.neighbour, edge) * width
            lanes.move_around(state.load, row + source, row + target, state.weight, edge)
        return
    # One vector covers both slots. Two that overlap would wait for each other.
    start = min(min(source, target) - 1, width - LANES)
    old, new = source - start, target - start
    same = lanes.minus(lanes.hit(new), lanes.hit(old))
    beside = lanes.minus(
        lanes.plus(lanes.hit(new - 1), lanes.hit(new + 1)), lanes.plus(lanes.hit(old - 1), lanes.hit(old + 1))
    )
    for edge in range(first, last):
        cell = at(problem.neighbour, edge) * width + start
        change = lanes.plus(
            lanes.times(same, at(state.weight, 2 * edge)), lanes.times(beside, at(state.weight, 2 * edge + 1))
        )
        lanes.write(state.load, cell, lanes.plus(lanes.read(state.load, cell), change))


@inline
def move_near(problem: Problem, state: State, group: int, trx: int, slot: int, last: int) -> None:
    """Move `trx`, and tell the neighbours on the group's edges before `last`."""
    source = at(state.slots, trx)
    shift(problem, state, at(problem.first_edge, group), last, source, slot)
    if at(state.is_wide, group):
        radiate_wide(problem, state, group, source, -1)
        radiate_wide(problem, state, group, slot, 1)
    put(state.slots, trx, slot)


@inline
def move(problem: Problem, state: State, group: int, trx: int, slot: int) -> None:
    move_near(problem, state, group, trx, slot, at(problem.first_edge, group + 1))


@inline
def crowding(problem: Problem, slots: Int32s, group: int, trx: int, slot: int) -> int:
    """How many other TRXs of its group would be too close to `trx` on `slot`."""
    first = at(problem.first_trx, group)
    close = lanes.near(
        slots, first, at(problem.first_trx, group + 1) - first, slot, at(problem.spacing, group)
    )
    return lanes.bit_count(close & ~(1 << (trx - first)))


@inline
def trx_cost(problem: Problem, state: State, group: int, trx: int, slot: int) -> int:
    """What `trx` would add to the plan on `slot`. A move's delta is the difference of two of these."""
    return load_at(state, group, slot) + problem.penalty * crowding(problem, state.slots, group, trx, slot)


@inline
def holder(problem: Problem, slots: Int32s, group: int, slot: int) -> int:
    """The group's TRX on `slot`, or -1."""
    first = at(problem.first_trx, group)
    found = lanes.near(slots, first, at(problem.first_trx, group + 1) - first, slot, 1)
    return first + lanes.first_bit(found) if found else -1


@inline
def group_changes(problem: Problem, slots: Int32s, group: int) -> int:
    """How many of the group's live channels the plan gives up."""
    changes = 0
    for trx in range(problem.first_trx[group], problem.first_trx[group + 1]):
        changes += problem.live[trx] != NEW and holder(problem, slots, group, problem.live[trx]) < 0
    return changes


@inline
def best_set(problem: Problem, state: State, group: int, noise: Int32s, offset: int) -> bool:
    """Put the group's cheapest spaced set of slots in `state.chosen`, if it beats the current one.

    Each slot's load has `noise[offset + slot]` added. This is a dynamic program over the slots, in which
    lane j holds the cheapest j + 1 spaced slots so far, and `state.ends` the last of them.
    """
    width, energy, cheapest, ends = state.load.shape[1], state.energy, state.cheapest, state.ends
    first = at(problem.first_trx, group)
    size, spacing = at(problem.first_trx, group + 1) - first, at(problem.spacing, group)
    least = end = barred = lanes.filled(BARRED)
    for slot in range(0, width, LANES):
        load = lanes.lower(lanes.read(state.load, group * width + slot), barred)
        noisy = lanes.lower(lanes.plus(load, lanes.read(noise, offset + slot)), barred)
        lanes.write(energy, slot, noisy)
        end = lanes.where_lower(noisy, least, lanes.filled(slot), end)
        least = lanes.lower(least, noisy)
    if size == 1:
        best = lanes.lowest(least)
        end = lanes.where_lower(lanes.filled(best), least, barred, lanes.plus(end, lanes.numbered()))
        put(state.chosen, 0, lanes.lowest(end))
        return best < at(energy, at(state.slots, first))

    # The usual spacings read the earlier rows from registers: through memory takes twice as long.
    one_back = two_back = three_back = barred
    low, high = at(state.reach, 2 * group), at(state.reach, 2 * group + 1)
    number, one = lanes.filled(low), lanes.filled(1)
    if spacing == 2 and size <= LANES // 2:
        for slot in range(low, high):
            extended = lanes.plus(lanes.shifted_in_half(two_back), lanes.filled(at(energy, slot)))
            end, number = lanes.where_lower(extended, one_back, number, end), lanes.plus(number, one)
            two_back, one_back = one_back, lanes.lower(one_back, extended)
            lanes.write(ends, slot * LANES, end)
    elif spacing == 2:
        for slot in range(low, high):
            extended = lanes.plus(lanes.shifted(two_back), lanes.filled(at(energy, slot)))
            end, number = lanes.where_lower(extended, one_back, number, end), lanes.plus(number, one)
            two_back, one_back = one_back, lanes.lower(one_back, extended)
            lanes.write(ends, slot * LANES, end)
    elif spacing == 3:
        for slot in range(low, high):
            extended = lanes.plus(lanes.shifted(three_back), lanes.filled(at(energy, slot)))
            end, number = lanes.where_lower(extended, one_back, number, end), lanes.plus(number, one)
            three_back, two_back, one_back = two_back, one_back, lanes.lower(one_back, extended)
            lanes.write(ends, slot * LANES, end)
    else:
        for slot in range(low, high):
            before = lanes.read(cheapest, (slot - spacing) * LANES) if slot - spacing >= low else barred
            extended = lanes.plus(lanes.shifted(before), lanes.filled(at(energy, slot)))
            end, number = lanes.where_lower(extended, one_back, number, end), lanes.plus(number, one)
            one_back = lanes.lower(one_back, extended)
            lanes.write(cheapest, slot * LANES, one_back)
            lanes.write(ends, slot * LANES, end)

    current, trx = 0, first
    while trx < first + size:
        current += at(energy, at(state.slots, trx))
        trx += 1
    lanes.write(cheapest, 0, one_back)
    if at(cheapest, size - 1) >= min(current, BARRED):
        return False
    slot = high - 1
    while size:
        size -= 1
        slot = at(ends, slot * LANES + size)
        put(state.chosen, size, slot)
        slot -= spacing
    return True


@inline
def unmatched(problem: Problem, state: State, group: int) -> tuple[int, int]:
    """A bit for each of the group's TRXs that must move to `state.chosen`, and for each new slot there."""
    first = at(problem.first_trx, group)
    size = at(problem.first_trx, group + 1) - first
    leaving, new, member = (1 << size) - 1, 0, 0
    while member < size:
        holders = lanes.near(state.slots, first, size, at(state.chosen, member), 1)
        leaving ^= holders & -holders
        new |= (holders == 0) << member
        member += 1
    return leaving, new


@kernel
def charge_changes(problem: Problem, state: State, amount: int) -> None:
    """Add `amount` to the load of every slot that is not live."""
    for group in range(len(problem.spacing)):
        for slot in range(state.load.shape[1]):
            if problem.fixed_load[group, slot] < BARRED and holder(problem, problem.live, group, slot) < 0:
                state.load[group, slot] += amount


@kernel
def _weigh(problem: Problem, state: State) -> None:
    width = state.load.shape[1]
    for group in range(len(problem.spacing)):
        low, high = 0, width
        while low < high - 1 and at(problem.fixed_load, group * width + low) >= BARRED:
            low += 1
        while low < high - 1 and at(problem.fixed_load, group * width + high - 1) >= BARRED:
            high -= 1
        put(state.reach, 2 * group, low)
        put(state.reach, 2 * group + 1, high)
        for edge in range(problem.first_edge[group], problem.first_edge[group + 1]):
            separation = problem.separation[edge]
            if not separation:
                break
            state.weight[edge, 0] += state.penalty[edge]
            state.weight[edge, 1] += state.penalty[edge] * (separation > 1)
            state.is_wide[group] |= separation > 2


@inline
def clear(problem: Problem, state: State) -> None:
    """Make the loads those of a plan in which no free TRX is on air."""
    width = state.load.shape[1]
    for group in range(len(problem.spacing)):
        for slot in range(width):
            cell = group * width + slot
            load = at(problem.fixed_load, cell) + problem.penalty * at(problem.fixed_breaks, cell)
            state.load[group, np.uint64(slot)] = load
    if problem.change_cost:
        charge_changes(problem, state, problem.change_cost)


@kernel
def rebuild(problem: Problem, state: State) -> None:
    """Compute the loads anew from `state.slots`."""
    clear(problem, state)
    for group in range(len(problem.spacing)):
        for trx in range(problem.first_trx[group], problem.first_trx[group + 1]):
            radiate(problem, state, group, state.slots[trx], 1)


@inline
def edge_tally(
    problem: Problem, edge: int, group: int, slots: Int32s, other_slots: Int32s
) -> tuple[int, int]:
    """Broken rules and interference on an edge, with its group on `slots`, the other on `other_slots`."""
    other, separation = at(problem.neighbour, edge), at(problem.separation, edge)
    breaks = same = close = 0
    trx, first = at(problem.first_trx, group), at(problem.first_trx, other)
    size = at(problem.first_trx, other + 1) - first
    while trx < at(problem.first_trx, group + 1):
        slot = at(slots, trx)
        breaks += lanes.bit_count(lanes.near(other_slots, first, size, slot, separation))
        same += lanes.bit_count(lanes.near(other_slots, first, size, slot, 1))
        close += lanes.bit_count(lanes.near(other_slots, first, size, slot, 2))
        trx += 1
    return breaks, same * at(problem.cost, 2 * edge) + (close - same) * at(problem.cost, 2 * edge + 1)


@kernel
def tally(problem: Problem, slots: Int32s) -> tuple[int, int, int]:
    """A plan's broken rules, interference and changes."""
    violations = crowded = interference = changes = 0
    for group in range(len(problem.spacing)):
        changes += group_changes(problem, slots, group)
        for trx in range(problem.first_trx[group], problem.first_trx[group + 1]):
            crowded += crowding(problem, slots, group, trx, slots[trx])
            violations += problem.fixed_breaks[group, slots[trx]]
            interference += problem.fixed_load[group, slots[trx]]
        for edge in range(problem.first_edge[group], problem.first_edge[group + 1]):
            if problem.neighbour[edge] > group:
                breaks, cost = edge_tally(problem, edge, group, slots, slots)
                violations += breaks
                interference += cost
    return violations + crowded // 2, interference, changes


@kernel
def plan_energy(problem: Problem, state: State) -> int:
    """Interference, penalties and change costs, read off the loads. Every delta is a change in this."""
    twice = 0
    for group in range(len(problem.spacing)):
        for trx in range(problem.first_trx[group], problem.first_trx[group + 1]):
            slot = state.slots[trx]
            # The loads hold what two free TRXs cost from both ends, and the rest only once.
            twice += trx_cost(problem, state, group, trx, slot) + problem.fixed_load[group, slot]
            twice += problem.penalty * problem.fixed_breaks[group, slot]
            if problem.change_cost and holder(problem, problem.live, group, slot) < 0:
                twice += problem.change_cost
    return twice // 2
