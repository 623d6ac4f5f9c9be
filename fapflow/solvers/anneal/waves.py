"""A large network's round: every region takes a step, and regions that do not touch do so at once."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fapflow.solvers.anneal.heat import MAX_REGION
from fapflow.solvers.anneal.step import Climate, Replica, Step, Stepped, run_step
from fapflow.solvers.budget import Budget
from fapflow.solvers.kernel.problem import Int32s, Int64s, Problem
from fapflow.solvers.kernel.regions import partition, restrict, spans
from fapflow.solvers.search import Search

# Rounds take these many partitions in turn, so that the borders move.
_PARTITIONS = 4
# Smaller regions are mostly border.
_SMALLEST = 200
_REGIONS_PER_WORKER, _LEAST_WAVES = 6, 8


class Region(NamedTuple):
    groups: Int32s
    rules: Int32s  # where a replica has the penalties of the rules within the region


class Waves:
    def __init__(self, search: Search) -> None:
        self.search = search
        groups, workers = len(search.problem.spacing), search.runner.slots
        wanted = min(_REGIONS_PER_WORKER * workers, groups // _SMALLEST) if workers > 1 else 1
        self.regions = max(wanted, math.ceil(groups / MAX_REGION))
        # Equal, since each gets the same time.
        self.size = math.ceil(groups / self.regions)
        # A wave that is a multiple of the workers leaves none idle. Small ones are easy to fill.
        self._most = workers * max(1, self.regions // (_LEAST_WAVES * workers))
        self._partitions: list[list[list[Region]]] = []

    def next_partition(self) -> list[list[Region]]:
        if not self._partitions:
            tasks = [(self.size, self._most, self.search.seed()) for _ in range(_PARTITIONS)]
            self._partitions = self.search.run(_cut, self.search.problem, tasks)
        self._partitions.append(self._partitions.pop(0))
        return self._partitions[-1]

    def next_groups(self) -> list[list[Int32s]]:
        return [[region.groups for region in wave] for wave in self.next_partition()]

    def step(self, replica: Replica, climate: Climate, until: float) -> Stepped:
        """Step every region of `replica`, in place, so that the round ends at this share of the budget."""
        search, problem, waves = self.search, self.search.problem, self.next_partition()
        turns, steps = [math.ceil(len(wave) / search.runner.slots) for wave in waves], []
        for index, wave in enumerate(waves):
            budget = self._step_budget(until, sum(turns[index:]))
            tasks = [
                (groups, Step(Replica(replica.slots, replica.penalty[rules]), climate, budget, search.seed()))
                for groups, rules in wave
            ]
            for region, (stepped, trxs) in zip(wave, search.run(_step_region, problem, tasks), strict=True):
                replica.slots[trxs], replica.penalty[region.rules] = stepped.replica
                steps.append(stepped)
            if search.fraction >= 1:
                break
        return Stepped(
            replica,
            lowest=replica.slots,
            broken=sum(step.broken for step in steps),
            least_energy=math.inf,
            sweeps=round(np.mean([step.sweeps for step in steps])),
            mean_energy=0,
            mobility=tuple(np.mean([step.mobility for step in steps], axis=0)),
        )

    def _step_budget(self, until: float, turns: int) -> Budget:
        """Time is dealt out anew for each wave, or the last round would leave some regions warm."""
        whole, left = self.search.budget, until - self.search.fraction
        if whole.seconds:
            return Budget(seconds=max(left * whole.seconds / turns, 1e-6))
        # Iterations are per worker, and the workers share a sweep's regions.
        return Budget(iterations=max(1, round(left * (whole.iterations or 1) * self.search.runner.slots)))


def _cut(problem: Problem, task: tuple[int, int, int]) -> list[list[Region]]:
    size, most, seed = task
    rules = np.flatnonzero(problem.separation > 0)
    first_rule, ruled = np.searchsorted(rules, problem.first_edge).astype(np.int32), problem.neighbour[rules]

    def region(groups: Int32s) -> Region:
        own = spans(first_rule, groups)
        return Region(groups, own[np.isin(ruled[own], groups, kind="table")].astype(np.int32))

    return [list(map(region, wave)) for wave in partition(problem, size, np.random.default_rng(seed), most)]


def _step_region(problem: Problem, task: tuple[Int32s, Step]) -> tuple[Stepped, Int64s]:
    """The step holds the whole plan, but only the penalties of the region's own rules."""
    groups, step = task
    part, trxs, _ = restrict(problem, step.replica.slots, groups)
    return run_step(part, replace(step, replica=step.replica._replace(slots=step.replica.slots[trxs]))), trxs
