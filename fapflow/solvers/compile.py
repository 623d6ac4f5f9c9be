"""Compiles or loads a solver's kernels, by solving a toy problem, so that no search time goes on it."""

import logging
import threading
from contextlib import closing
from functools import cache

import numpy as np
from numba.core import event

from fapflow.solvers.budget import Budget
from fapflow.solvers.by_name import run_solver
from fapflow.solvers.kernel.loads import charge_changes, new_state
from fapflow.solvers.kernel.local_search import complete
from fapflow.solvers.kernel.problem import BARRED, Guide, Problem
from fapflow.solvers.kernel.regions import partition, restrict
from fapflow.solvers.paper.options import AcoOptions, EaOptions
from fapflow.solvers.runners.threads import Runner
from fapflow.solvers.search import Search

log = logging.getLogger(__name__)

_lock = threading.Lock()
_TOY_OPTIONS = {"aco": AcoOptions(2, 2, "trx", 1, True)._asdict(), "ea": EaOptions(1, 2, "trx")._asdict()}


class _Announcer(event.Listener):
    def __init__(self) -> None:
        self.has_spoken = False

    def on_start(self, _: object) -> None:
        if not self.has_spoken:
            log.info("Compiling the search kernels. This takes some seconds, and only on the first run.")
        self.has_spoken = True

    def on_end(self, _: object) -> None:
        pass


def ensure_compiled(solver: str) -> None:
    with _lock:
        _solve_toy(solver)


@cache
def _solve_toy(solver: str) -> None:
    """Three groups on two slots must interfere, so that the search runs to its end."""
    fixed_load = np.full((3, 8), BARRED, np.int32)
    fixed_load[:, 1:3] = 0
    problem = Problem(
        first_trx=np.arange(4, dtype=np.int32),
        spacing=np.ones(3, np.int32),
        first_edge=np.arange(0, 8, 2, dtype=np.int32),
        neighbour=np.array([1, 2, 0, 2, 0, 1], np.int32),
        cost=np.full((6, 2), 100, np.int32),
        separation=np.zeros(6, np.int32),
        fixed_load=fixed_load,
        fixed_breaks=np.zeros_like(fixed_load),
        live=np.ones(3, np.int32),
        penalty=1000,
        change_cost=0,
    )
    random, sites = np.random.default_rng(0), np.zeros(3, np.int32)
    with event.install_listener("numba:compile", _Announcer()), closing(Runner(1)) as runner:
        slots = complete(problem, problem.live)
        restrict(problem, slots, partition(problem, 2, random, 1)[0][0])
        search = Search(problem, slots, Budget(iterations=8), runner, random)
        run_solver(
            solver, search, _TOY_OPTIONS.get(solver, {}), Guide(1.0, sites, problem.cost), is_warm=False
        )
        charge_changes(problem, new_state(problem, slots, seed=0), 0)
