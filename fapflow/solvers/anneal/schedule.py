"""Temperatures, penalties and the move mix, measured on the problem itself."""

import math
import time
from dataclasses import dataclass

import numpy as np

from fapflow.solvers.anneal.heat import CHAIN_SWAP, MAX_REGION, PAIR_SWAP, REDRAW
from fapflow.solvers.anneal.step import TUNE, Climate, Replica, Step, run_step
from fapflow.solvers.budget import Budget
from fapflow.solvers.problem import BARRED, MAX_TEMPERATURE, Ints, Problem
from fapflow.solvers.regions import grow, restrict

# The pilot run halves the temperature at each level, and gives a level this share of the budget.
_LEVEL_SHARE = 0.003
_MOST_LEVEL_SWEEPS = 400
_SAMPLES = 4


@dataclass(frozen=True)
class Schedule:
    # Where the first, nearly half, and most of the TRXs that ever settle have done so.
    hot: float
    middle: float
    cold: float
    seconds_per_sweep: float

    def temperature(self, progress: float) -> float:
        """Most time goes to the hot half, where a mistake costs most and cannot be undone later."""
        logs = np.log([self.hot, self.middle, self.cold])
        return float(np.exp(np.interp(progress, [0, TUNE["mid"], 1], logs))) * TUNE["shift"]


def first_replica(problem: Problem, slots: Ints, temperature: float) -> Replica:
    penalty = min(TUNE["pen"] * temperature, problem.penalty)
    return Replica(slots, np.full(len(problem.neighbour), penalty, np.int32))


def move_mix(climate: Climate, mobility: tuple[float, ...]) -> tuple[float, float]:
    """Tries of each swap. They pay where they move groups that redraws leave frozen."""

    def tries(kind: int, before: float, factor: float, most: float) -> float:
        worth = mobility[kind] / before / max(mobility[REDRAW], 1e-3)
        return float(np.clip((before + factor * math.sqrt(worth)) / 2, most / 32, most))

    return (
        TUNE["pairs"] or tries(PAIR_SWAP, climate.pair_swaps, TUNE["mixa"], 12),
        TUNE["chains"] or tries(CHAIN_SWAP, climate.chain_swaps, TUNE["mixb"], 4),
    )


def run_pilot(problem: Problem, task: tuple[Ints, Budget, int]) -> Schedule:
    """Cool a plan quickly, and note at each level how many TRXs end where they began."""
    (slots, budget, seed), groups = task, len(problem.spacing)
    random = np.random.default_rng(seed)
    problem, slots = _sample(problem, slots, random)
    group = np.repeat(np.arange(len(problem.spacing)), np.diff(problem.first_trx))
    first_cell = group * problem.fixed_load.shape[1]

    temperature = _melting_point(problem)
    replica, levels, overlaps = first_replica(problem, slots, temperature), [], []
    started_at, done, sweeps = time.perf_counter(), 0, 4
    while True:
        if budget.iterations:
            sweeps = int(np.clip(budget.iterations * _LEVEL_SHARE, 2, _MOST_LEVEL_SWEEPS))
        elif done and budget.seconds:
            affordable = budget.seconds * _LEVEL_SHARE * done / (time.perf_counter() - started_at)
            sweeps = int(np.clip(affordable, 4, _MOST_LEVEL_SWEEPS))
        climate = Climate(temperature, rise=1 / sweeps, fall=0.2 / sweeps, pair_swaps=4, chain_swaps=1, price=0)
        for _ in ("settle", "measure"):
            before = replica.slots
            step = Step(replica, climate, Budget(iterations=sweeps // 2), int(random.integers(1 << 62)))
            stepped = run_step(problem, step)
            replica, done = stepped.replica, done + stepped.sweeps
        levels.append(temperature)
        overlaps.append(np.isin(first_cell + before, first_cell + replica.slots).mean())
        # Below this, all the heat that is left is a few percent of the cost.
        if temperature < 2 or temperature * len(slots) < 0.05 * stepped.mean_energy and len(levels) > 5:
            break
        temperature /= 2

    seconds_per_sweep = (time.perf_counter() - started_at) / done * groups / len(problem.spacing)
    # Sorting evens out the noise. The hottest level's overlap is chance.
    settled = np.sort(overlaps) + np.arange(len(levels)) * 1e-3
    marks = settled[0] + (settled[-1] - settled[0]) * np.array(TUNE["marks"])
    return Schedule(*np.exp(np.interp(marks, settled, np.log(levels))), seconds_per_sweep)


def _sample(problem: Problem, slots: Ints, random: np.random.Generator) -> tuple[Problem, Ints]:
    """The problem itself, or a few regions of a large one."""
    if len(problem.spacing) <= MAX_REGION:
        return problem, slots
    taken = np.zeros(len(problem.spacing), bool)
    for _ in range(_SAMPLES):
        grow(problem, int(random.choice(np.flatnonzero(~taken))), MAX_REGION // (_SAMPLES + 2), taken)
    part, trxs, _ = restrict(problem, slots, np.flatnonzero(taken).astype(np.int32))
    return part, slots[trxs]


def _melting_point(problem: Problem) -> float:
    """A temperature at which all but the largest costs hardly matter."""
    costs = np.concatenate([problem.cost.ravel(), problem.fixed_load[problem.fixed_load < BARRED]])
    large = np.quantile(costs[costs > 0], 0.99) if costs.any() else problem.penalty / 1000
    return float(np.clip(large, 1, MAX_TEMPERATURE))
