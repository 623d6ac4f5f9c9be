"""Population annealing: several plans cool side by side, and copies of the better replace the worse."""

import math
from dataclasses import dataclass

import numpy as np

from fapflow.solvers.anneal.fusion import fuse
from fapflow.solvers.anneal.heat import MAX_REGION
from fapflow.solvers.anneal.schedule import Cycle, climate_at, move_mix, temperature_at
from fapflow.solvers.anneal.step import Replica, Step, Stepped, new_replica, run_step
from fapflow.solvers.anneal.waves import Waves
from fapflow.solvers.budget import Budget
from fapflow.solvers.kernel.local_search import polish
from fapflow.solvers.kernel.problem import Int32s, Problem
from fapflow.solvers.search import Finished, Search

# A cycle has at least this many temperatures, where its sweeps allow.
_ROUNDS = 40
# Setting a step up costs some sweeps, and cutting out a region more.
_SWEEPS_PER_STEP, _SWEEPS_PER_REGION = 20, 60
# A step's work under an iteration budget, in group visits: about a tenth of a second.
_STEP_VISITS = 200_000


@dataclass
class Cooling:
    search: Search
    cycle: Cycle
    waves: Waves | None

    def run(self, starts: list[Int32s]) -> list[Int32s]:
        """Cool copies of `starts`. Returns the last plans, best first."""
        cycle, problem = self.cycle, self.search.problem
        replicas = [
            new_replica(problem, starts[i % len(starts)], cycle.course[0][1], problem.change_cost)
            for i in range(cycle.replicas)
        ]
        try:
            return self._cool(replicas)
        except (Finished, KeyboardInterrupt):
            # A large network's one plan is seldom harvested, so minutes of its cooling would be lost.
            if self.waves:
                self.search.offer(polish(problem, replicas[0].slots))
            raise

    def _cool(self, replicas: list[Replica]) -> list[Int32s]:
        search, cycle = self.search, self.cycle
        problem, workers = search.problem, search.runner.slots
        (rounds, budget), mix, warmer = self._pace(), (2.0, 0.5), cycle.course[0][1]
        # Harvesting costs some tens of sweeps, and on a large network it leaves the other workers idle.
        harvest_gap = min(
            max(1000 if self.waves else 200, cycle.sweeps * cycle.replicas / workers / 20), 2000
        )
        first, harvest_at, steps = search.fraction, search.iterations + harvest_gap, []
        while search.fraction < cycle.until:
            progress = (search.fraction - first) / (cycle.until - first)
            climate = climate_at(cycle, progress, search, mix)
            if self.waves:
                # Rounds are few here, so the temperature also falls within each.
                ahead = min(1, (round(progress * rounds) + 1) / rounds)
                climate = climate._replace(fall=temperature_at(cycle, ahead, search) / climate.temperature)
                steps = [self.waves.step(replicas[0], climate, first + ahead * (cycle.until - first))]
            else:
                tasks = [Step(replica, climate, budget, search.seed()) for replica in replicas]
                steps = search.run(run_step, problem, tasks)
            search.end_round(math.ceil(sum(step.sweeps for step in steps) / workers))

            steps.sort(key=lambda step: step.mean_energy)
            coldness = cycle.selection * max(0, 1 / climate.temperature - 1 / warmer)
            replicas = [step.replica for step in _survivors(steps, coldness, search.random)]
            mix = move_mix(climate, [step.mobility for step in steps], is_regional=self.waves is not None)
            warmer = climate.temperature
            steps.sort(key=lambda step: (step.broken, step.least_energy))
            if (steps[0].broken, steps[0].least_energy) < search.best_score[:2]:
                search.offer(steps[0].lowest)
            if search.iterations >= harvest_at or search.fraction >= cycle.until:
                harvest_at = search.iterations + harvest_gap
                self._harvest([step.lowest for step in steps[:workers]], fuses=progress > 0.5)
        return [step.lowest for step in steps]

    def _pace(self) -> tuple[int, Budget]:
        """The number of rounds, and the budget of each step in them."""
        search, cycle = self.search, self.cycle
        rounds = np.clip(cycle.sweeps / (_SWEEPS_PER_REGION if self.waves else _SWEEPS_PER_STEP), 6, _ROUNDS)
        if not search.budget.seconds:
            most = _STEP_VISITS / min(len(search.problem.spacing), MAX_REGION)
            sweeps = math.ceil(min(cycle.sweeps / rounds, most))
            return math.ceil(cycle.sweeps / sweeps), Budget(iterations=sweeps)
        turns = (self.waves.regions if self.waves else cycle.replicas) / search.runner.slots
        seconds = search.budget.seconds * max(cycle.until - search.fraction, 1e-6) / turns
        count = math.ceil(max(rounds, seconds / search.runner.task_seconds))
        return count, Budget(seconds=seconds / count)

    def _harvest(self, plans: list[Int32s], fuses: bool) -> None:
        """Take warm plans down to their local optima, and keep whatever in them beats the best plan."""
        search = self.search
        best = search.best if fuses and not self.waves else None
        for slots in search.run(_quench, search.problem, [(slots, best) for slots in plans]):
            is_outdated = best is not None and search.best is not best
            search.offer(fuse(search.problem, search.best, slots) if is_outdated else slots)


def _survivors(steps: list[Stepped], coldness: float, random: np.random.Generator) -> list[Stepped]:
    """As many steps again, each drawn in proportion to exp(-coldness × its energy), in the same order."""
    energies = np.array([step.mean_energy for step in steps])
    shares = np.cumsum(np.exp(-coldness * (energies - energies.min())))
    draws = (np.arange(len(steps)) + random.random()) / len(steps) * shares[-1]
    return [steps[index] for index in np.searchsorted(shares, draws)]


def _quench(problem: Problem, task: tuple[Int32s, Int32s | None]) -> Int32s:
    slots, best = task
    slots = polish(problem, slots)
    return slots if best is None else polish(problem, fuse(problem, best, slots))
