"""The annealer's unit of work: some sweeps of one plan, or of one region of it, at one temperature."""

import math
import time
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fapflow.solvers.anneal.heat import new_heat
from fapflow.solvers.anneal.moves import TRY, sweep
from fapflow.solvers.anneal.penalties import raise_penalties
from fapflow.solvers.budget import Budget
from fapflow.solvers.kernel import new_state, plan_energy
from fapflow.solvers.problem import Ints, Problem

# Sweeps between two looks at the clock, the energy and the broken rules.
_SWEEPS = 10
# In temperatures.
_FIRST_PENALTY, _LEAST_PENALTY = 12, 5


class Climate(NamedTuple):
    temperature: float
    # What a penalty is multiplied by per sweep while its rule is broken, and always, as logarithms.
    rise: float
    fall: float
    # Tries per group and sweep.
    pair_swaps: float
    chain_swaps: float
    price: int  # of a change


class Replica(NamedTuple):
    slots: Ints
    penalty: Ints  # [edge]


def new_replica(problem: Problem, slots: Ints, temperature: float, price: int = 0) -> Replica:
    penalty = min(_FIRST_PENALTY * temperature + price, problem.penalty)
    return Replica(slots.copy(), np.full(len(problem.neighbour), penalty, np.int32))


@dataclass(frozen=True)
class Step:
    replica: Replica
    climate: Climate
    budget: Budget
    seed: int


@dataclass(frozen=True)
class Stepped:
    replica: Replica
    # The plan with the fewest broken rules and then the least energy that the step passed through.
    lowest: Ints
    broken: int
    sweeps: int
    mean_energy: float
    # For each kind of move, its share of the average group's moves.
    mobility: tuple[float, ...]


def run_step(problem: Problem, step: Step) -> Stepped:
    started_at, climate = time.perf_counter(), step.climate
    problem = problem._replace(change_cost=climate.price)
    state = new_state(problem, step.replica.slots, step.seed, step.replica.penalty)
    heat = new_heat(problem, state, climate.temperature)
    tries = math.ceil(climate.pair_swaps * TRY), math.ceil(climate.chain_swaps * TRY)
    done, energies, lowest, least = 0, [], state.slots, (math.inf, 0)
    while not done or step.budget.fraction(time.perf_counter() - started_at, done) < 1:
        sweeps = min(_SWEEPS, step.budget.iterations - done if step.budget.iterations else done + 1)
        sweep(problem, state, heat, sweeps, *tries)
        done += sweeps
        energies.append(plan_energy(problem, state))
        broken = raise_penalties(problem, state, heat, math.exp(climate.rise * sweeps))
        if (broken, energies[-1]) < least:
            lowest, least = state.slots.copy(), (broken, energies[-1])

    floor = min(_LEAST_PENALTY * climate.temperature + climate.price + 1, problem.penalty)
    penalty = np.maximum(state.penalty * np.float32(math.exp(-climate.fall * done)), floor).astype(np.int32)
    mobility = (heat.made / (heat.made.sum(axis=1, keepdims=True) + 1)).mean(axis=0)
    mean_energy = float(np.mean(energies[len(energies) // 4 :]))
    return Stepped(Replica(state.slots, penalty), lowest, int(least[0]), done, mean_energy, tuple(mobility))
