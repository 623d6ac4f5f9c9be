from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest

from fapflow.model.prepared import Prepared
from fapflow.planning.encoding import encode
from fapflow.simulation.folder import generate_network
from fapflow.solvers.anneal import run, waves
from fapflow.solvers.anneal.step import Climate, new_replica, run_step
from fapflow.solvers.budget import Budget
from fapflow.solvers.kernel.loads import score
from fapflow.solvers.kernel.local_search import complete, polish
from fapflow.solvers.runners.threads import Runner
from fapflow.solvers.search import Finished, Search


class Clocked(Search):
    seconds = 0.0


@pytest.fixture
def town(monkeypatch):
    """A problem that counts as large, and its greedy plan."""
    for module in run, waves:
        monkeypatch.setattr(module, "MAX_REGION", 12)
    problem = encode(Prepared(generate_network(60, 1))).problem
    return problem, complete(problem, np.full(len(problem.live), -1, np.int32))


def test_the_last_round_reaches_every_region_though_each_overruns(monkeypatch, town):
    (problem, slots), overrun, stepped = town, 0.2, []

    def slow_step(part, step):
        search.seconds += step.budget.seconds + overrun
        stepped.append(len(part.spacing))
        return run_step(part, replace(step, budget=Budget(iterations=1)))

    monkeypatch.setattr(waves, "run_step", slow_step)
    with closing(Runner(1)) as runner:
        search = Clocked(problem, slots, Budget(seconds=10), runner, np.random.default_rng(0))
        waves.Waves(search).step(new_replica(problem, slots, 100), Climate(100, 0, 1, 1, 0), until=1)
    assert len(stepped) >= 10
    assert sum(stepped) == len(problem.spacing)
    assert search.seconds == pytest.approx(10 + overrun)


@pytest.mark.parametrize("workers", [1, 2])
def test_a_round_takes_its_share_of_all_workers_iterations(town, workers):
    problem, slots = town
    with closing(Runner(workers)) as runner:
        search = Search(problem, slots, Budget(iterations=100), runner, np.random.default_rng(0))
        stepped = waves.Waves(search).step(
            new_replica(problem, slots, 100), Climate(100, 0, 1, 1, 0), until=0.25
        )
    assert stepped.sweeps == 25 * workers


@pytest.mark.parametrize("ending", [Finished, KeyboardInterrupt])
def test_a_cooling_that_is_cut_short_keeps_what_it_has_gained(town, ending):
    def stop_late(search):
        if search.fraction > 0.7:
            raise ending

    problem, slots = town
    with closing(Runner(1)) as runner, pytest.raises(ending):
        search = Search(
            problem, slots, Budget(iterations=600), runner, np.random.default_rng(0), report=stop_late
        )
        run.run_anneal(search)
    assert search.best_score.violations == 0
    assert search.best_score.cost < 0.9 * score(problem, polish(problem, slots)).cost
