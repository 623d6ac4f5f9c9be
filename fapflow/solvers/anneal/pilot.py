"""A short trial that finds where annealing should start, and how fast this machine sweeps."""

import math
import time
from typing import NamedTuple

import numpy as np

from fapflow.solvers.anneal.heat import MAX_REGION
from fapflow.solvers.anneal.step import Climate, Step, new_replica, run_step
from fapflow.solvers.budget import Budget
from fapflow.solvers.kernel.loads import score
from fapflow.solvers.kernel.problem import BARRED, MAX_TEMPERATURE, Int32s, Problem
from fapflow.solvers.kernel.regions import grow, restrict

# A plan begins to freeze where this share of the TRXs, beyond chance, is still on its slot after a lag.
# The lag is a share of the budget, as a longer search can thaw a colder plan.
_SETTLED = 0.05
_LAG_SHARE, _MOST_LAG_SHARE, _LONGEST_LAG = 0.005, 0.02, 200
_COOLING, _WARMING = 1.4, 1.2
_SAMPLES = 4
_FULL_SIZE = 200


class Pilot(NamedTuple):
    freezing_point: float
    sweeps: float  # that the whole budget allows one worker
    # A cooling's length relative to a full-sized network's: small networks settle in fewer sweeps.
    length: float


def run_pilot(problem: Problem, task: tuple[Int32s, Budget, int]) -> Pilot:
    """Cool a molten plan until it begins to settle. While it is clearly molten, short lags show that."""
    (slots, budget, seed), groups = task, len(problem.spacing)
    random = np.random.default_rng(seed)
    problem, slots = _sample(problem, slots, random)
    first_cell = problem.trx_groups() * problem.fixed_load.shape[1]
    temperature, coldest = _temperature_range(problem, slots)
    replica, sweep_seconds = new_replica(problem, slots, 4 * temperature), math.inf

    def overlap(lag: int) -> float:
        nonlocal replica, sweep_seconds
        climate, stayed = Climate(temperature, 0.5 / lag, 4, 0.5, price=0), []
        # A few TRXs need several looks.
        for _ in range(1 + 100 // len(slots)):
            before, started_at = replica.slots, time.perf_counter()
            step = Step(replica, climate, Budget(iterations=lag), int(random.integers(1 << 62)))
            replica = run_step(problem, step).replica
            sweep_seconds = min(sweep_seconds, (time.perf_counter() - started_at) / lag)
            stayed.append(np.isin(first_cell + before, first_cell + replica.slots).mean())
        return float(np.mean(stayed))

    def affordable_sweeps() -> float:
        return budget.iterations or (budget.seconds or 0) / sweep_seconds * len(problem.spacing) / groups

    def is_settled(lag: int) -> bool:
        return overlap(lag) - chance >= _SETTLED * (1 - chance)

    def longest_lag() -> float:
        # On a sample of a large network, a longer lag costs as little.
        share = min(_LAG_SHARE * groups / len(problem.spacing), _MOST_LAG_SHARE)
        return min(share * affordable_sweeps(), _LONGEST_LAG)

    lag = 8
    overlap(lag)
    hottest, chance = temperature, overlap(lag)
    while temperature > coldest and chance < 1:
        if not is_settled(lag):
            temperature /= _COOLING
        elif lag < longest_lag():
            lag *= 2
        else:
            # Like water, a plan that is cooled quickly freezes below the point at which it melts.
            while temperature < hottest:
                temperature *= _WARMING
                if not is_settled(lag):
                    temperature /= _WARMING
                    break
            break
    return Pilot(max(temperature, coldest), max(1, affordable_sweeps()), min(1, groups / _FULL_SIZE))


def _sample(problem: Problem, slots: Int32s, random: np.random.Generator) -> tuple[Problem, Int32s]:
    """The problem itself, or a few regions of a large one."""
    if len(problem.spacing) <= MAX_REGION:
        return problem, slots
    taken = np.zeros(len(problem.spacing), bool)
    for _ in range(_SAMPLES):
        grow(problem, int(random.choice(np.flatnonzero(~taken))), MAX_REGION // (_SAMPLES + 2), taken)
    part, trxs, _ = restrict(problem, slots, np.flatnonzero(taken).astype(np.int32))
    return part, slots[trxs]


def _temperature_range(problem: Problem, slots: Int32s) -> tuple[float, float]:
    """Where all but the largest costs hardly matter, and where nearly every cost is too large to pay.

    The second bounds the search where rules, and not costs, decide which TRXs can move.
    """
    costs = np.concatenate([problem.cost.max(axis=1), problem.fixed_load[problem.fixed_load < BARRED]])
    small, large = np.quantile(costs[costs > 0], [0.1, 0.99]) if costs.any() else [problem.penalty / 1000] * 2
    coldest = max(2 * small, score(problem, slots).cost / len(slots) / 4)
    return float(np.clip(large, 1, MAX_TEMPERATURE)), float(np.clip(coldest, 1, MAX_TEMPERATURE))
