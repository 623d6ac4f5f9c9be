"""Every incremental figure of the kernel against the naive model."""

import itertools
import math
import re
from functools import cache

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fapflow.model.prepared import Prepared
from fapflow.planning.encoding import encode
from fapflow.simulation.folder import generate_network
from fapflow.solvers.anneal import moves, penalties
from fapflow.solvers.anneal.fusion import fuse
from fapflow.solvers.anneal.heat import find_edge, new_heat
from fapflow.solvers.anneal.moves import TRY
from fapflow.solvers.kernel import loads as kernel
from fapflow.solvers.kernel.jit import kernel as compiled
from fapflow.solvers.kernel.local_search import complete, polish
from fapflow.solvers.kernel.problem import BARRED, MAX_INTERFERENCE, edge_order, offsets
from fapflow.solvers.kernel.regions import partition, restrict
from fapflow.solvers.paper import ea
from tests import naive

seeds = st.integers(0, 10_000)
cases = st.integers(0, 11)


class Case:
    def __init__(self, number):
        self.network = naive.small_network(number, sectors=8)
        self.model = naive.Model(self.network)
        self.encoding = encode(Prepared(self.network))
        self.problem, self.group = self.encoding.problem, self.encoding.trxs["group"].to_numpy()
        # Each TRX pair's cost is rounded to a whole unit.
        self.tolerance = len(self.model.pairs)

    def any_plan(self, seed):
        allowed = self.problem.fixed_load[self.group] < BARRED
        return np.argmax(allowed * np.random.default_rng(seed).random(allowed.shape), axis=1).astype(np.int32)

    def spaced_plan(self, seed):
        return complete(self.problem, self.any_plan(seed))

    def naive_score(self, slots):
        plan = self.encoding.channels(self.network, slots).to_list()
        interference = self.model.interference(plan) - self.encoding.locked_interference
        return self.model.violations(plan), interference / self.encoding.guide.unit

    def energy(self, slots):
        violations, cost, _ = kernel.score(self.problem, slots)
        return violations * self.problem.penalty + cost


case = cache(Case)


@compiled
def make_move(problem, state, group, trx, slot):
    before = kernel.trx_cost(problem, state, group, trx, state.slots[trx])
    delta = kernel.trx_cost(problem, state, group, trx, slot) - before
    kernel.move(problem, state, group, trx, slot)
    return delta


sweep, raise_penalties = compiled(moves.sweep.py_func), compiled(penalties.raise_penalties.py_func)


@given(cases, seeds)
def test_scores_and_deltas_equal_a_naive_evaluation(number, seed):
    it = case(number)
    state = kernel.new_state(it.problem, it.any_plan(seed), seed)
    energy = kernel.plan_energy(it.problem, state)
    for trx, slot in list(enumerate(it.any_plan(seed + 1)))[seed % 3 :: 3]:
        energy += make_move(it.problem, state, int(it.group[trx]), trx, int(slot))
        assert energy == it.energy(state.slots)
    violations, interference = it.naive_score(state.slots)
    assert kernel.score(it.problem, state.slots)[:2] == (
        violations,
        pytest.approx(interference, abs=it.tolerance),
    )


@given(cases, seeds)
def test_loads_do_not_drift_under_annealing(number, seed):
    it = case(number)
    problem = it.problem._replace(change_cost=777)
    state = kernel.new_state(problem, it.spaced_plan(seed), seed, np.full_like(problem.separation, 50_000))
    heat = new_heat(problem, state, temperature=200_000)
    for _ in range(5):
        sweep(problem, state, heat, 10, 4 * TRY, 4 * TRY)
        raise_penalties(problem, state, heat, 1.5)
    assert heat.made.sum() > 0
    assert np.array_equal(state.load, kernel.new_state(problem, state.slots, 0, state.penalty).load)
    assert np.array_equal(complete(problem, state.slots), state.slots)


@given(cases, seeds)
def test_weak_edges_catch_up(number, seed):
    it = case(number)
    state = kernel.new_state(it.problem, it.spaced_plan(seed), seed)
    heat = new_heat(it.problem, state, temperature=4_000_000)
    assert (heat.first_weak < it.problem.first_edge[1:]).any()
    sweep(it.problem, state, heat, 5, TRY, TRY)
    assert np.array_equal(state.load, kernel.new_state(it.problem, state.slots, 0).load)


@pytest.mark.parametrize("seed", range(3))
def test_edges_are_ordered_by_rule_and_then_by_cost(seed):
    random = np.random.default_rng(seed)
    first_edge = offsets(random.integers(0, 6, 700))
    cost = random.integers(0, MAX_INTERFERENCE + 1, (first_edge[-1], 2), np.int32)
    separation = random.choice(np.array([0, 0, 0, 1, 3], np.int32), len(cost))
    expected = [
        edge
        for first, last in itertools.pairwise(first_edge)
        for edge in sorted(
            range(first, last), key=lambda edge: -math.inf if separation[edge] else -cost[edge].sum()
        )
    ]
    assert edge_order(first_edge, cost, separation).tolist() == expected


def test_every_strong_edge_is_found_and_no_other():
    problem = encode(Prepared(generate_network(60, 1))).problem
    state = kernel.new_state(problem, complete(problem, np.full(len(problem.live), -1, np.int32)), 0)
    heat, find = new_heat(problem, state, temperature=500), compiled(find_edge.py_func)
    assert (heat.first_weak - problem.first_edge[:-1]).max() > 24
    for group in range(0, len(problem.spacing), 7):
        strong = {
            problem.neighbour[edge]: edge for edge in range(problem.first_edge[group], heat.first_weak[group])
        }
        for other in range(len(problem.spacing)):
            assert find(problem, heat, group, other) == strong.get(other, -1)


def test_without_heat_no_swap_raises_the_energy():
    made = 0
    for number, seed in itertools.product(range(12), range(25)):
        it = case(number)
        state = kernel.new_state(it.problem, it.spaced_plan(seed), seed)
        # Ties as when warm, so that chains also have members that only a cost joins.
        heat = new_heat(it.problem, state, temperature=20_000)
        heat.noise[:] = heat.allowance[:] = 0
        heat.first_weak[:] = it.problem.first_edge[1:]
        for _ in range(10):
            before = it.energy(state.slots)
            sweep(it.problem, state, heat, 1, 8 * TRY, 8 * TRY)
            assert it.energy(state.slots) <= before
        made += heat.made.sum(axis=0)
    assert made.min() > 50


@given(cases, seeds)
def test_after_descent_no_group_has_a_better_set(number, seed):
    it = case(number)
    slots, group = polish(it.problem, it.spaced_plan(seed)), seed % len(it.problem.spacing)
    own, energy = np.flatnonzero(it.group == group), it.energy(slots)
    for chosen in itertools.combinations(np.flatnonzero(it.problem.fixed_load[group] < BARRED), len(own)):
        if (np.diff(chosen) >= it.problem.spacing[group]).all():
            slots[own] = chosen
            assert it.energy(slots) >= energy


@given(cases, seeds)
def test_offspring_energies_equal_a_naive_evaluation(number, seed):
    it = case(number)
    sites = ea.sites_of(it.problem, it.encoding.guide)
    population = ea.Population(np.stack([it.any_plan(seed), it.any_plan(seed + 1)]), offspring=6)
    state = kernel.new_state(it.problem, population.best, seed)
    population.begin_round(it.problem, state)
    for _ in range(5):
        population.iterate(it.problem, state, sites)
    assert population.best_energy == it.energy(population.best)
    assert np.array_equal(state.load, kernel.new_state(it.problem, state.slots, 0).load)


@given(cases, seeds)
def test_a_region_keeps_every_delta(number, seed):
    it = case(number)
    slots, other = it.spaced_plan(seed), it.spaced_plan(seed + 1)
    waves = partition(it.problem, 3, np.random.default_rng(seed), most=2)
    assert sorted(np.concatenate(list(itertools.chain(*waves)))) == list(range(len(it.problem.spacing)))
    changed, delta = slots.copy(), 0
    for groups in waves[0]:
        part, trxs, _ = restrict(it.problem, slots, groups)
        changed[trxs] = other[trxs]
        delta += np.subtract(kernel.score(part, other[trxs]), kernel.score(part, slots[trxs]))
    assert list(np.add(kernel.score(it.problem, slots), delta)) == list(kernel.score(it.problem, changed))


def test_fusion_is_never_worse_than_a_parent_and_often_better():
    better = 0
    for number, seed in itertools.product(range(12), range(4)):
        it = case(number)
        parents = it.spaced_plan(seed), it.spaced_plan(seed + 50)
        child, best = (
            kernel.score(it.problem, fuse(it.problem, *parents)),
            min(kernel.score(it.problem, p) for p in parents),
        )
        assert child <= best
        better += child < best
    assert better > 24


@pytest.mark.slow
def test_the_hot_loop_is_vectorised_and_allocates_nothing():
    it = case(0)
    state = kernel.new_state(it.problem, it.spaced_plan(0), 0)
    # A kernel that came from the cache keeps no code to inspect.
    fresh = type(sweep)(sweep.py_func, targetoptions=sweep.targetoptions)
    fresh(it.problem, state, new_heat(it.problem, state, 1000), 1, TRY, TRY)
    [code] = fresh.inspect_llvm().values()
    body = re.search(r"^define [^@]*@_ZN7fapflow\w*sweep.*?^}", code, re.DOTALL | re.MULTILINE)[0]
    assert "add <8 x i32>" in body
    assert "add <4 x i32>" in body
    assert set(re.findall(r"call [^@]*@(\w+)", body)) == {"llvm"}
