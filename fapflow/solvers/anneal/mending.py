"""The search under a cap or a cost on changes: reheat briefly, and keep the patches that pay their price.

A slow cooling forgets the live plan. Here each reheated plan is fused with the plan before and with the
live one, at a price per change that is steered until about as many changes as the cap allows are worth it.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from fapflow.solvers.anneal.fusion import fuse
from fapflow.solvers.anneal.pilot import Pilot
from fapflow.solvers.anneal.schedule import move_mix
from fapflow.solvers.anneal.step import Climate, Step, new_replica, run_step
from fapflow.solvers.anneal.waves import Waves
from fapflow.solvers.budget import Budget
from fapflow.solvers.kernel.loads import score
from fapflow.solvers.kernel.local_search import complete, polish
from fapflow.solvers.kernel.problem import MAX_TEMPERATURE, Int32s, Int64s, Problem
from fapflow.solvers.kernel.regions import restrict
from fapflow.solvers.runners.threads import task_stop
from fapflow.solvers.search import Search

_LEVELS = 8
# Many short reheats gain more than a few long ones.
_MOST_SWEEPS, _LEAST_REHEATS = 400, 12
# Reheats start anywhere in this range below the freezing point, as patches of all sizes may pay.
_TEMPERATURE_RANGE = 12


@dataclass(frozen=True)
class _Reheat:
    slots: Int32s
    groups: Int32s
    hot: float
    cold: float
    sweeps: int  # per level
    price: int
    seed: int


def mend(search: Search, pilot: Pilot, waves: Waves | None) -> None:
    problem, slots = search.problem, search.best.copy()
    sweeps = math.ceil(min(pilot.sweeps / _LEAST_REHEATS, _MOST_SWEEPS * pilot.length) / _LEVELS)
    # On a small network every worker reheats the whole of it.
    copies = [[np.arange(len(problem.spacing), dtype=np.int32)] * search.runner.slots]
    while search.fraction < 1:
        priced = problem._replace(change_cost=search.price)
        top = min(max(pilot.freezing_point, search.price / 2), MAX_TEMPERATURE)
        for wave in waves.next_groups() if waves else copies:
            heats = top / _TEMPERATURE_RANGE ** search.random.random(len(wave))
            tasks = [
                _Reheat(slots, groups, hot, min(hot / 4, top / 20), sweeps, search.price, search.seed())
                for groups, hot in zip(wave, heats, strict=True)
            ]
            for index, (trxs, fused, reheated) in enumerate(search.run(_reheat, problem, tasks)):
                slots[trxs] = fuse(priced, slots, fused) if index and not waves else fused
                if pilot.length < 1:
                    # With few changes to choose from, the best set within a cap may pay at no price.
                    search.offer(reheated)
            if search.fraction >= 1:
                break
        if not waves:
            slots = fuse(priced, search.best, slots).copy()
        search.offer(slots)
        if search.max_changes is not None:
            search.steer_price(score(problem, slots).changes)
        search.end_round(sweeps * _LEVELS)


def _reheat(problem: Problem, task: _Reheat) -> tuple[Int64s, Int32s, Int32s]:
    """The region's TRXs, their slots after fusion, and the reheated slots themselves."""
    part, trxs, _ = restrict(problem._replace(change_cost=task.price), task.slots, task.groups)
    before = task.slots[trxs]
    climate = Climate(task.hot, rise=2 / task.sweeps, rotations=2, chain_swaps=0.5, price=task.price)
    step = Step(
        new_replica(part, before, task.hot, task.price), climate, Budget(iterations=task.sweeps), task.seed
    )
    for temperature in np.geomspace(task.hot, task.cold, _LEVELS):
        stepped = run_step(part, replace(step, climate=climate._replace(temperature=temperature)))
        climate = Climate(*climate[:2], *move_mix(climate, [stepped.mobility]), task.price)
        step = replace(step, replica=stepped.replica, seed=step.seed + 1)
        if task_stop().is_set():
            break
    live = complete(part, np.where(part.live >= 0, part.live, before))
    return trxs, fuse(part, fuse(part, before, polish(part, stepped.lowest)), live), stepped.lowest
