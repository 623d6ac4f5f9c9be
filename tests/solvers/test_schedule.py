from types import SimpleNamespace

import pytest

from fapflow.solvers.anneal.pilot import Pilot
from fapflow.solvers.anneal.schedule import cycles, move_mix, temperature_at
from fapflow.solvers.anneal.step import Climate


def settled_rotations(moves_per_try):
    """The tries that the mix comes to where a rotation moves this much, and a redraw 0.9."""
    mix = 2.0, 0.5
    for _ in range(20):
        mix = move_mix(Climate(100, 0, *mix, price=0), [(0.9, moves_per_try * mix[0], 0)])
    return mix[0]


def test_rotations_fade_out_where_redraws_do_the_moving():
    assert settled_rotations(0.06) > 5
    assert 0 < settled_rotations(0.01) < 1


@pytest.mark.parametrize("is_regional", [False, True])
def test_every_cycle_only_cools_and_a_small_networks_ends_colder(is_regional):
    search = SimpleNamespace(best=range(100), best_score=SimpleNamespace(cost=50_000))
    for cycle in cycles(Pilot(1000, 1e6, 1), 1, workers=2, is_regional=is_regional):
        course = [temperature_at(cycle, step / 40, search) for step in range(41)]
        assert course == sorted(course, reverse=True)
        assert course[-1] == pytest.approx(60 if is_regional else 7.5)
