"""Runs a solver by its name."""

from contextlib import suppress

from fapflow.network.settings import Settings
from fapflow.solvers.aco import run_aco
from fapflow.solvers.anneal.run import run_anneal
from fapflow.solvers.ea import run_ea
from fapflow.solvers.problem import Guide
from fapflow.solvers.search import Finished, Search


def run_solver(solver: str, search: Search, settings: Settings, guide: Guide, is_warm: bool) -> None:
    """Improve `search.best`. It is a plan to learn from if `is_warm`, and otherwise a greedy one."""
    # The paper's solvers answer with their own plans, so that a comparison measures them alone.
    search.is_stand_in = solver != "anneal" and not is_warm
    with suppress(Finished):
        search.check()
        if solver == "aco":
            run_aco(search, settings.aco, guide.unit, is_warm)
        elif solver == "ea":
            run_ea(search, settings.ea, guide, is_warm)
        else:
            run_anneal(search)
