"""Greedy construction, descent, and making a plan fit a cap on changes."""

import numpy as np

from fapflow.solvers.kernel.jit import inline, kernel
from fapflow.solvers.kernel.lanes import first_bit
from fapflow.solvers.kernel.loads import (
    State,
    best_set,
    charge_changes,
    clear,
    crowding,
    group_changes,
    holder,
    move,
    new_state,
    radiate,
    tally,
    trx_cost,
    unmatched,
)
from fapflow.solvers.kernel.problem import BARRED, MAX_CHANGE_COST, NEW, Int32s, Problem

UNLIMITED = 1 << 62
# The values of the `local_search` setting, as kernels take them.
LEVELS = {"none": 0, "trx": 1, "sector": 2}


def complete(problem: Problem, slots: Int32s) -> Int32s:
    """`slots` with a greedy choice for each TRX that has none (-1) or crowds its group."""
    state = new_state(problem, np.maximum(slots, 0), seed=0, is_on_air=False)
    # The groups with the most to lose choose first.
    order = np.argsort(-np.diff(problem.first_trx) * np.diff(problem.first_edge), kind="stable")
    _complete(problem, state, order.astype(np.int32))
    return state.slots


def polish(problem: Problem, slots: Int32s) -> Int32s:
    """The local optimum below `slots`."""
    state = new_state(problem, slots, seed=0)
    descend(problem, state, UNLIMITED, UNLIMITED)
    return state.slots


def fit_cap(problem: Problem, slots: Int32s, max_changes: int, price: int) -> Int32s:
    """A local optimum within the cap. `price` is about what the weakest change that fits should gain.

    Raising the price of a change in steps undoes the weakest first; lowering it again spends what is left
    of the cap on the strongest. In rare knots of rules the plan stays over the cap.
    """
    state = new_state(problem._replace(change_cost=price), slots, seed=0)
    descend(problem, state, 2, UNLIMITED)
    spare = max_changes - tally(problem, state.slots)[2]

    def reprice(new_price: int, steps: int) -> None:
        nonlocal price, spare
        charge_changes(problem, state, new_price - price)
        price, spare = new_price, descend(problem, state, steps, spare)

    while spare < 0 and price < MAX_CHANGE_COST:
        reprice(min(2 * price + 1, MAX_CHANGE_COST), 2)
    least = max(problem.change_cost, price // 256)
    while spare > 0 and price // 2 > least:
        reprice(price // 2, 2)
    reprice(problem.change_cost, UNLIMITED)
    return state.slots


def opening_price(problem: Problem, slots: Int32s, max_changes: int) -> int:
    """A first guess at `fit_cap`'s price: what the last single move that fits the cap would gain."""
    load = new_state(problem, slots, seed=0).load
    group = problem.trx_groups()
    gains = np.sort(load[group, slots] - load.min(axis=1)[group])[::-1]
    # Moves of several TRXs gain something even where no single move does.
    guess = max(gains[min(max_changes, len(gains) - 1)] / 2, np.median(load[group, slots]) / 8)
    return int(min(problem.change_cost + guess, MAX_CHANGE_COST))


@inline
def _is_sound(problem: Problem, slots: Int32s, group: int) -> bool:
    for trx in range(problem.first_trx[group], problem.first_trx[group + 1]):
        if problem.fixed_load[group, slots[trx]] >= BARRED or crowding(
            problem, slots, group, trx, slots[trx]
        ):
            return False
    return True


@kernel
def _complete(problem: Problem, state: State, order: Int32s) -> None:
    clear(problem, state)
    for group in order:
        if _is_sound(problem, state.slots, group):
            for trx in range(problem.first_trx[group], problem.first_trx[group + 1]):
                radiate(problem, state, group, state.slots[trx], 1)
    for group in order:
        if not _is_sound(problem, state.slots, group):
            first, last = problem.first_trx[group], problem.first_trx[group + 1]
            for slot in range(len(state.bias)):
                state.bias[slot] = MAX_CHANGE_COST * (holder(problem, state.slots, group, slot) < 0)
            state.slots[first] = 0
            best_set(problem, state, group, state.bias, 0)
            for trx in range(first, last):
                state.slots[trx] = state.chosen[trx - first]
                radiate(problem, state, group, state.slots[trx], 1)


@kernel
def descend(problem: Problem, state: State, steps: int, spare_changes: int) -> int:
    """The sector-level local search: each group in turn takes its best set of slots, `steps` times at most.

    It adds no more than `spare_changes` changes, and returns how many are then spare.
    """
    for _ in range(steps):
        improved = False
        for group in range(len(problem.spacing)):
            first, last = problem.first_trx[group], problem.first_trx[group + 1]
            is_crowded = last - first > 1 and not _is_sound(problem, state.slots, group)
            kept, state.slots[first] = state.slots[first], 0 if is_crowded else state.slots[first]
            found = best_set(problem, state, group, state.bias, 0)
            state.slots[first] = kept
            if not found:
                continue
            added = -group_changes(problem, state.slots, group)
            for trx in range(first, last):
                is_kept = problem.live[trx] == NEW
                for member in range(last - first):
                    is_kept |= state.chosen[member] == problem.live[trx]
                added += not is_kept
            if added <= max(spare_changes, 0):
                spare_changes, improved = spare_changes - added, True
                leaving, new = unmatched(problem, state, group)
                while leaving:
                    move(problem, state, group, first + first_bit(leaving), state.chosen[first_bit(new)])
                    leaving, new = leaving & (leaving - 1), new & (new - 1)
        if not improved:
            break
    return spare_changes


@inline
def best_slot(problem: Problem, state: State, group: int, trx: int) -> int:
    """The cheapest slot for `trx`, and its own on a tie."""
    best = state.slots[trx]
    least = trx_cost(problem, state, group, trx, best)
    for slot in range(state.load.shape[1]):
        if state.load[group, np.uint64(slot)] < min(least, BARRED):
            cost = trx_cost(problem, state, group, trx, slot)
            if cost < least:
                best, least = slot, cost
    return best


@kernel
def local_search(problem: Problem, state: State, level: int, steps: int) -> None:
    """The paper's Algorithm 2, or at the sector level `descend`."""
    if level == 2:
        descend(problem, state, steps, np.int64(UNLIMITED))  # type: ignore[arg-type]
    for _ in range(steps if level == 1 else 0):
        improved = False
        for group in range(len(problem.spacing)):
            for trx in range(problem.first_trx[group], problem.first_trx[group + 1]):
                slot = best_slot(problem, state, group, trx)
                if slot != state.slots[trx]:
                    move(problem, state, group, trx, slot)
                    improved = True
        if not improved:
            break
