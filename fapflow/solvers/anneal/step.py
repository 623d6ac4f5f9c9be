"""The annealer's unit of work: some sweeps of one plan, or of one region of it, at one temperature."""

import math
import time
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import numpy.typing as npt

from fapflow.solvers.anneal.heat import Heat, new_heat, set_temperature
from fapflow.solvers.anneal.moves import TRY, sweep
from fapflow.solvers.anneal.penalties import raise_penalties
from fapflow.solvers.budget import Budget
from fapflow.solvers.kernel.jit import kernel
from fapflow.solvers.kernel.loads import State, new_state, plan_energy
from fapflow.solvers.kernel.problem import Int32s, Problem

# Looks are at the energy and the broken rules. A slice, some milliseconds, is between looks at the clock.
_MOST_SWEEPS_BETWEEN_LOOKS = 10
_SLICE_VISITS = 16_000
# In temperatures: at first a rule is broken now and then, which frees the moves that it would block.
_FIRST_PENALTY = 3.5


class Climate(NamedTuple):
    temperature: float
    # What a penalty is multiplied by per sweep while its rule is broken, as a logarithm.
    rise: float
    # Tries per group and sweep.
    rotations: float
    chain_swaps: float
    price: int  # of a change
    # What the temperature is multiplied by in the course of a step.
    fall: float = 1


class Replica(NamedTuple):
    slots: Int32s
    penalty: Int32s  # of each edge that has a rule


def new_replica(problem: Problem, slots: Int32s, temperature: float, price: int = 0) -> Replica:
    penalty = min(_FIRST_PENALTY * temperature + price + 1, problem.penalty)
    return Replica(slots.copy(), np.full(np.count_nonzero(problem.separation), penalty, np.int32))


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
    lowest: Int32s
    broken: int
    least_energy: float
    sweeps: int
    mean_energy: float
    # For each kind of move, its share of the average group's moves.
    mobility: tuple[float, ...]


def run_step(problem: Problem, step: Step) -> Stepped:
    started_at, climate, groups = time.perf_counter(), step.climate, len(problem.spacing)
    problem = problem._replace(change_cost=climate.price)
    rules, penalty = np.flatnonzero(problem.separation > 0), np.zeros(len(problem.separation), np.int32)
    penalty[rules] = step.replica.penalty
    state = new_state(problem, step.replica.slots, step.seed, penalty)
    heat = new_heat(problem, state, climate.temperature)
    per_trx = TRY * groups / len(state.slots)
    tries = math.ceil(climate.rotations * per_trx), math.ceil(climate.chain_swaps * per_trx)
    # A small plan changes altogether within a few sweeps, so it is looked at more often.
    between_looks = min(1 + groups // 10, _MOST_SWEEPS_BETWEEN_LOOKS)
    lowest, record = state.slots.copy(), np.array([math.inf, math.inf, 0])
    most = between_looks * max(1, _SLICE_VISITS // groups // between_looks)
    done, sweeping_at = 0, time.perf_counter()
    while (spent := step.budget.fraction(time.perf_counter() - started_at, done)) < 1 or not done:
        if climate.fall != 1:
            set_temperature(heat, climate.temperature * climate.fall**spent)
        if step.budget.seconds:
            # The first sweep shows how many fit.
            left = (1 - spent) * step.budget.seconds / max(time.perf_counter() - sweeping_at, 1e-9)
            sweeps = min(most, 1 + int(done * left))
        else:
            sweeps = min(most, (step.budget.iterations or 1) - done)
        _simmer(problem, state, heat, sweeps, between_looks, *tries, float(climate.rise), lowest, record)
        done += sweeps

    mobility = (heat.made / (heat.made.sum(axis=1, keepdims=True) + 1)).mean(axis=0)
    broken, least_energy, energy_sum = record
    replica = Replica(state.slots, state.penalty[rules])
    return Stepped(replica, lowest, int(broken), least_energy, done, energy_sum / done, tuple(mobility))


@kernel
def _simmer(
    problem: Problem,
    state: State,
    heat: Heat,
    sweeps: int,
    between_looks: int,
    rotations: int,
    chain_swaps: int,
    rise: float,
    lowest: Int32s,
    record: npt.NDArray[np.float64],
) -> None:
    """`record` holds the broken rules and the energy of `lowest`, and the energy summed over sweeps."""
    for done in range(0, sweeps, between_looks):
        count = min(between_looks, sweeps - done)
        sweep(problem, state, heat, count, rotations, chain_swaps)
        energy = plan_energy(problem, state)
        broken = raise_penalties(problem, state, heat, math.exp(rise * count))
        record[2] += energy * count
        if broken < record[0] or (broken == record[0] and energy < record[1]):
            record[0], record[1] = broken, energy
            for trx in range(len(lowest)):
                lowest[trx] = state.slots[trx]
