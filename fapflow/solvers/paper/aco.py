"""The paper's ACO (section 3.1): the MAX-MIN ant system in the hyper-cube framework."""

import numpy as np
import numpy.typing as npt

from fapflow.solvers.kernel.jit import kernel
from fapflow.solvers.kernel.loads import State, clear, new_state, plan_energy, radiate, random_share, rebuild
from fapflow.solvers.kernel.local_search import LEVELS, local_search
from fapflow.solvers.kernel.problem import BARRED, Int32s, Problem
from fapflow.solvers.paper.islands import run_islands
from fapflow.solvers.paper.options import AcoOptions
from fapflow.solvers.search import Search

Pheromone = npt.NDArray[np.float32]

TAU_MIN, TAU_START, TAU_MAX = 0.001, 0.5, 0.999
CONVERGED = 0.99
FIRST_DETERMINISM, LAST_DETERMINISM = 0.7, 0.3


def run_aco(search: Search, options: AcoOptions, unit: float, is_warm: bool) -> None:
    """`unit` is the interference of a cost of 1. A warm start makes `search.best` the best so far."""
    run_islands(search, lambda: Colony(search.problem, options, unit, search.best, is_warm))


def update_weights(convergence: float, best_so_far_update: bool) -> tuple[float, float, float, float]:
    """Table 1: the weights of the iteration's, the restart's and the overall best plan, and rho."""
    if best_so_far_update:
        return 0, 0, 1, 0.15
    if convergence >= 0.8:
        return 0, 1, 0, 0.15
    thirds = (convergence >= 0.4) + (convergence >= 0.6)
    return 1 - thirds / 3, thirds / 3, 0, 0.2


class Colony:
    """The variables of Algorithm 1."""

    def __init__(
        self, problem: Problem, options: AcoOptions, unit: float, start: Int32s, is_warm: bool
    ) -> None:
        self.options, self.unit = options, unit
        # 0 on the slots that a TRX may not use.
        allowed = problem.fixed_load[problem.trx_groups()] < BARRED
        self.pheromone: Pheromone = allowed * np.float32(TAU_START)
        self.best, self._has_best = start.copy(), is_warm
        self.restart_best: Int32s | None = None
        self.convergence, self.best_so_far_update = 0.0, False
        self._best_energy = self._restart_energy = 0

    def begin_round(self, problem: Problem, state: State) -> None:
        self._best_energy = plan_energy(problem, state)
        if self.restart_best is not None:
            self._restart_energy = plan_energy(problem, new_state(problem, self.restart_best, seed=0))

    def iterate(self, problem: Problem, state: State, extra: None) -> None:
        options = self.options
        determinism = FIRST_DETERMINISM + (LAST_DETERMINISM - FIRST_DETERMINISM) * self.convergence
        odds, ants = np.empty(state.load.shape[1]), []
        for _ in range(options.ants):
            _construct(problem, state, self.pheromone, odds, options.heuristic, determinism, self.unit)
            ants.append((plan_energy(problem, state), state.slots.copy()))
        state.slots[:] = min(ants, key=lambda ant: ant[0])[1]
        rebuild(problem, state)
        local_search(problem, state, LEVELS[options.local_search], options.local_search_steps)

        iteration_best, energy = state.slots.copy(), plan_energy(problem, state)
        if self.restart_best is None or energy < self._restart_energy:
            self.restart_best, self._restart_energy = iteration_best, energy
        if not self._has_best or energy < self._best_energy:
            self.best, self._best_energy, self._has_best = iteration_best, energy, True
        if not options.pheromone_update:
            return

        *weights, rho = update_weights(self.convergence, self.best_so_far_update)
        plans = np.stack([iteration_best, self.restart_best, self.best])
        self.convergence = _update_pheromone(self.pheromone, plans, np.array(weights, float), rho)
        if self.convergence > CONVERGED:
            if self.best_so_far_update:
                self.pheromone[self.pheromone > 0] = TAU_START
                self.restart_best, self.convergence = None, 0.0
            self.best_so_far_update = not self.best_so_far_update

    def welcome(self, slots: Int32s) -> None:
        self.best = slots


@kernel
def _construct(
    problem: Problem,
    state: State,
    pheromone: Pheromone,
    odds: npt.NDArray[np.float64],
    heuristic: int,
    determinism: float,
    unit: float,
) -> None:
    """One ant's plan (Eq. 7 to 10), with its loads."""
    width = len(odds)
    clear(problem, state)
    for group in range(len(problem.spacing)):
        first, spacing = problem.first_trx[group], problem.spacing[group]
        for trx in range(first, problem.first_trx[group + 1]):
            for slot in range(width):
                odds[slot] = 0
            for earlier in range(first, trx if heuristic > 1 else first):
                for slot in range(
                    max(0, state.slots[earlier] - spacing + 1), min(width, state.slots[earlier] + spacing)
                ):
                    odds[slot] += 1
            for slot in range(width):
                added = odds[slot]
                if heuristic == 3:
                    added = unit * (state.load[group, slot] + problem.penalty * added)
                odds[slot] = pheromone[trx, slot] / (100 * added + 1)

            chosen = 0
            if random_share(state) < determinism:
                # The lowest of the slots that tie: that packs a sector's TRXs, and gives the paper's ACO*.
                for slot in range(width):
                    chosen = slot if odds[slot] > odds[chosen] else chosen
            else:
                for slot in range(1, width):
                    odds[slot] += odds[slot - 1]
                draw = random_share(state) * odds[width - 1] * (1 - 1e-12)
                for slot in range(width):
                    chosen += odds[slot] <= draw
            state.slots[trx] = chosen
            radiate(problem, state, group, chosen, 1)


@kernel
def _update_pheromone(
    pheromone: Pheromone, plans: Int32s, weights: npt.NDArray[np.float64], rho: float
) -> float:
    """Eq. 11 and 12. Returns the convergence factor."""
    total, count = 0.0, 0
    for trx in range(len(pheromone)):
        for slot in range(pheromone.shape[1]):
            tau = pheromone[trx, slot]
            if tau > 0:
                target = 0.0
                for plan in range(3):
                    target += weights[plan] * (plans[plan, trx] == slot)
                tau = min(max(tau + rho * (target - tau), TAU_MIN), TAU_MAX)
                pheromone[trx, slot] = tau
                total += max(TAU_MAX - tau, tau - TAU_MIN)
                count += 1
    return 2 * (total / (count * (TAU_MAX - TAU_MIN)) - 0.5)
