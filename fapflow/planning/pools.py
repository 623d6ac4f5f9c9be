"""Drops the edges between groups whose pools lie too far apart to meet, as a BCCH band's and a TCH band's do.

They cost nothing in any plan, yet each move would update them, and they would crowd out a group's blockers.
"""

import numpy as np

from fapflow.arrays import Flags
from fapflow.solvers.kernel.problem import BARRED, Int32s, Problem


def without_idle_edges(problem: Problem, edges: Int32s) -> tuple[Problem, Int32s]:
    """The problem with only the edges that some plan pays for, and their entries of `edges`."""
    pools = problem.fixed_load < BARRED
    if pools.all(axis=0).any():
        return problem, edges
    touched = pools.copy()
    touched[:, 1:] |= pools[:, :-1]
    touched[:, :-1] |= pools[:, 1:]
    # A wider rule is rare, and may reach further than a cost does.
    can_meet, counts = problem.separation > 2, np.diff(problem.first_edge)
    for own, others in zip(_words(touched), _words(pools), strict=True):
        can_meet |= np.repeat(own, counts) & others.take(problem.neighbour) > 0
    kept = np.flatnonzero(can_meet)
    pruned = problem._replace(
        first_edge=np.searchsorted(kept, problem.first_edge).astype(np.int32),
        neighbour=problem.neighbour.take(kept),
        cost=problem.cost.take(kept, axis=0),
        separation=problem.separation.take(kept),
    )
    return pruned, edges.take(kept)


def _words(flags: Flags) -> np.ndarray:
    """[word, group]: each group's row of flags, 32 to a word."""
    padded = np.pad(flags, ((0, 0), (0, -flags.shape[1] % 32)))
    return np.ascontiguousarray(np.packbits(padded, axis=1).view(np.uint32).T)
