"""Each rule's own penalty: it starts low, and rises while the rule is broken.

One penalty for all would be too low for a few rules or so high that it freezes the rest.
"""

from fapflow.solvers.anneal.heat import Heat, blocker_group, find_edge, new_blocker
from fapflow.solvers.kernel.jit import inline
from fapflow.solvers.kernel.lanes import at, put
from fapflow.solvers.kernel.loads import State, edge_tally, load_at
from fapflow.solvers.kernel.problem import Problem


@inline
def _raise(problem: Problem, state: State, heat: Heat, group: int, edge: int, amount: int) -> None:
    other, separation = problem.neighbour[edge], problem.separation[edge]
    state.penalty[edge] += amount
    state.weight[edge, 0] += amount
    state.weight[edge, 1] += amount * (separation > 1)
    for index in range(at(heat.first_blocker, group), at(heat.first_blocker, group + 1)):
        if blocker_group(at(heat.blockers, index)) == other:
            put(heat.blockers, index, at(heat.blockers, index) + new_blocker(0, 0, amount))
    for trx in range(problem.first_trx[group], problem.first_trx[group + 1]):
        for slot in range(state.slots[trx] - separation + 1, state.slots[trx] + separation):
            state.load[other, slot] += amount


@inline
def _highest_load(problem: Problem, state: State, group: int) -> int:
    highest = 0
    for trx in range(problem.first_trx[group], problem.first_trx[group + 1]):
        highest = max(highest, load_at(state, group, state.slots[trx]))
    return highest


@inline
def raise_penalties(problem: Problem, state: State, heat: Heat, factor: float) -> int:
    """Multiply the penalty of each broken rule between free TRXs. Returns how many are broken."""
    broken = 0
    for group in range(len(problem.spacing)):
        first, highest = problem.first_edge[group], _highest_load(problem, state, group)
        for edge in range(first, first + heat.tie_count[group]):
            if not at(problem.separation, edge):
                break
            other, penalty = at(problem.neighbour, edge), at(state.penalty, edge)
            if other > group and highest >= penalty:
                breaks = edge_tally(problem, edge, group, state.slots, state.slots)[0]
                if breaks:
                    broken += breaks
                    amount = min(int(penalty * factor) + 1, problem.penalty) - penalty
                    _raise(problem, state, heat, group, edge, amount)
                    _raise(problem, state, heat, other, find_edge(problem, heat, other, group), amount)
    return broken
