"""The annealer from start to end: a pilot, then cooling, mending or both."""

from fapflow.solvers.anneal.heat import MAX_REGION
from fapflow.solvers.anneal.mending import mend
from fapflow.solvers.anneal.pilot import run_pilot
from fapflow.solvers.anneal.population import Cooling
from fapflow.solvers.anneal.schedule import cycles
from fapflow.solvers.anneal.waves import Waves
from fapflow.solvers.kernel.local_search import polish
from fapflow.solvers.kernel.problem import NEW, Int32s
from fapflow.solvers.search import Search

# Where changes count, this share of the budget first goes to cooling, unless the cap is too tight to use it.
_COOLING_SHARE = 0.5
# If single moves already pay their price for this share of the live TRXs, a new plan will beat a mended one.
_WORN = 0.25
_TIGHT_CAP = 0.4


def run_anneal(search: Search) -> None:
    problem = search.problem
    search.offer(polish(problem, search.best) if search.max_changes is None else search.best)
    [pilot] = search.run(run_pilot, problem, [(search.best, search.budget, search.seed())])
    waves = Waves(search) if len(problem.spacing) > MAX_REGION else None

    live = (problem.live != NEW).sum()
    cap = live if search.max_changes is None else search.max_changes
    share = _COOLING_SHARE if live and (cap < live or problem.change_cost) else 1
    if cap >= live and search.best_score.changes > _WORN * live:
        share = 1
    if cap + len(problem.live) - live >= _TIGHT_CAP * len(problem.live):
        plans: list[Int32s] = []
        for cycle in cycles(pilot, share, search.runner.slots, is_regional=waves is not None):
            plans = Cooling(search, cycle, waves).run([search.best, *plans])
    mend(search, pilot, waves)
