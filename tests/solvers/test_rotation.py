import numpy as np
import pytest

from fapflow.solvers.anneal.heat import ROTATION, new_heat
from fapflow.solvers.anneal.moves import TRY
from fapflow.solvers.kernel.loads import new_state, score
from fapflow.solvers.kernel.local_search import polish
from fapflow.solvers.kernel.problem import BARRED, NEW, Problem
from tests.solvers.test_kernel import case, raise_penalties, sweep


def ring(size):
    """TRXs that must differ. Each would gain on the next one's slot, and may use no third."""
    fixed_load, slots = np.full((size, 16), BARRED, np.int32), np.arange(1, size + 1, dtype=np.int32)
    fixed_load[range(size), slots], fixed_load[range(size), np.roll(slots, -1)] = 1000, 0
    neighbour = np.array(
        [other for group in range(size) for other in range(size) if other != group], np.int32
    )
    problem = Problem(
        first_trx=np.arange(size + 1, dtype=np.int32),
        spacing=np.ones(size, np.int32),
        first_edge=np.arange(size + 1, dtype=np.int32) * (size - 1),
        neighbour=neighbour,
        cost=np.zeros((len(neighbour), 2), np.int32),
        separation=np.ones_like(neighbour),
        fixed_load=fixed_load,
        fixed_breaks=np.zeros_like(fixed_load),
        live=np.full(size, NEW, np.int32),
        penalty=100_000,
        change_cost=0,
    )
    return problem, slots


@pytest.mark.parametrize("size", [2, 3, 7])
def test_a_ring_turns_where_no_single_trx_can_move(size):
    problem, slots = ring(size)
    assert np.array_equal(polish(problem, slots), slots)
    state = new_state(problem, slots, seed=0)
    heat = new_heat(problem, state, temperature=1)
    sweep(problem, state, heat, 3, 8 * TRY, 0)
    assert np.array_equal(state.slots, np.roll(slots, -1))
    assert score(problem, state.slots) == (0, 0, 0)
    assert heat.made.sum() == heat.made[:, ROTATION].sum() == size


def test_blockers_weigh_what_their_edges_do_after_penalties_rise():
    raised = 0
    for number in range(12):
        problem = case(number).problem
        state = new_state(problem, case(number).spaced_plan(0), 0, np.full_like(problem.separation, 5000))
        heat = new_heat(problem, state, temperature=20_000)
        before = heat.blockers[: heat.first_blocker[-1]].copy()
        raise_penalties(problem, state, heat, 2.0)
        after = heat.blockers[: len(before)]
        assert np.array_equal(after, new_heat(problem, state, temperature=20_000).blockers[: len(before)])
        raised += (after > before).sum()
    assert raised > 10
