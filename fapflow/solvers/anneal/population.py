"""Population annealing: several plans cool side by side, and the better ones replace the worse."""

import math

import numpy as np

from fapflow.solvers.anneal.fusion import fuse
from fapflow.solvers.anneal.heat import MAX_REGION
from fapflow.solvers.anneal.schedule import first_replica, move_mix, run_pilot
from fapflow.solvers.anneal.step import TUNE, Climate, Step, Stepped, run_step
from fapflow.solvers.anneal.waves import Waves
from fapflow.solvers.budget import Budget
from fapflow.solvers.kernel import score
from fapflow.solvers.local_search import polish
from fapflow.solvers.problem import Ints, Problem
from fapflow.solvers.search import Search

_MOST_REPLICAS = 256
# A step's work under an iteration budget, in group visits: about a tenth of a second.
_STEP_VISITS = 200_000


def run_anneal(search: Search) -> None:
    problem, workers, groups = search.problem, search.runner.slots, len(search.problem.spacing)
    search.offer(polish(problem, search.best, search.max_changes))
    [schedule] = search.run(run_pilot, problem, [(search.best, search.budget, search.seed())])
    seconds = search.budget.seconds
    # Sweeps per worker.
    total = search.budget.iterations or max(1, (seconds or 0) / schedule.seconds_per_sweep)
    if TUNE["v"]: print(schedule, total)

    waves = Waves(search) if groups > MAX_REGION else None
    count = 1 if waves else workers * int(np.clip(total / TUNE["S0"], 1, _MOST_REPLICAS // workers or 1))
    replicas = [first_replica(problem, search.best.copy(), schedule.hot)] * count
    replica_sweeps = total * workers / count
    rounds = np.clip(replica_sweeps / 10, 4, TUNE["rounds"])
    steps_per_worker = rounds * (waves.regions if waves else count) / workers
    if seconds:
        budget = Budget(seconds=min(seconds / steps_per_worker, search.runner.task_seconds))
    else:
        budget = Budget(iterations=math.ceil(min(replica_sweeps / rounds, _STEP_VISITS / min(groups, MAX_REGION))))
    harvest_every = float(np.clip((500 if waves else 100) / total, min(1000 / total, 0.05), 0.25))

    first, harvested_at, mix = search.fraction, 0.0, (2.0, 0.5)
    while search.fraction < 1:
        progress = (search.fraction - first) / (1 - first)
        is_late = progress > (0.5 if search.best_score.violations else TUNE["late"])
        rise = max(TUNE["R"] / replica_sweeps, TUNE["minrise"] / 20)
        rise, fall = (min(8 * rise, 0.5), 0.0) if is_late else (min(rise, 0.2), rise / TUNE["ratio"])
        climate = Climate(schedule.temperature(progress), rise, fall, *mix, search.price)
        if waves:
            steps = [waves.step(replicas[0], climate, budget)]
        else:
            tasks = [Step(replica, climate, budget, search.seed()) for replica in replicas]
            steps = search.run(run_step, problem, tasks)
        steps.sort(key=lambda step: (is_late and step.broken, step.mean_energy))
        replicas = [step.replica for step in _survivors(steps, climate.temperature, search.random)]
        mix = move_mix(climate, tuple(np.mean([step.mobility for step in steps], axis=0)))
        search.end_round(math.ceil(sum(step.sweeps for step in steps) / workers))

        if search.fraction >= min(1, harvested_at + harvest_every):
            harvested_at = search.fraction
            _harvest(search, [step.lowest for step in steps[:workers]], fuses=progress > TUNE["fuse"] and not waves)
            if TUNE["v"]: print(f"{progress:.2f} T={climate.temperature:.4g} E={steps[0].mean_energy:.4g} {steps[-1].mean_energy:.4g} b={steps[0].broken}", np.round(mix,2), search.best_score, count, search.price)
        if search.max_changes is not None:
            wanted = search.max_changes * (1 + TUNE["over"] * (1 - progress))
            search.steer_price(score(problem, replicas[0].slots).changes, wanted)


def _survivors(steps: list[Stepped], temperature: float, random: np.random.Generator) -> list[Stepped]:
    """The sorted `steps`, with copies of the best in place of those that have fallen far behind."""
    count = len(steps)
    culled = int(count * TUNE["cull"] + random.random()) if count > 1 else 0
    return steps[: count - culled] + steps[:culled]


def _harvest(search: Search, plans: list[Ints], fuses: bool) -> None:
    """Take warm plans down to their local optima, and keep whatever in them beats the best plan."""
    best = search.best if fuses else None
    found = search.run(_quench, search.problem, [(slots, best, search.price) for slots in plans])
    for slots in found:
        if fuses and search.best is not best:
            slots = fuse(search.problem._replace(change_cost=search.price), search.best, slots)
        search.offer(slots)


def _quench(problem: Problem, task: tuple[Ints, Ints | None, int]) -> Ints:
    slots, best, price = task
    problem = problem._replace(change_cost=price)
    slots = polish(problem, slots)
    return slots if best is None else polish(problem, fuse(problem, best, slots))
