"""What every solver shares while it runs: the budget, the workers, the best plan and the cap on changes."""

import threading
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from fapflow.solvers.budget import Budget
from fapflow.solvers.kernel.loads import score
from fapflow.solvers.kernel.local_search import fit_cap, opening_price
from fapflow.solvers.kernel.problem import MAX_CHANGE_COST, Int32s, Problem
from fapflow.solvers.runners.threads import Argument, Outcome, Runner, Shared


class Finished(Exception):
    """Ends a search early: it was asked to stop, or nothing better exists."""


@dataclass
class Search:
    problem: Problem
    best: Int32s
    budget: Budget
    runner: Runner
    random: np.random.Generator
    max_changes: int | None = None
    stop: threading.Event = field(default_factory=threading.Event)
    report: Callable[["Search"], Any] = lambda _: None

    def __post_init__(self) -> None:
        self.runner.keep_to_cores()
        self.started_at = time.perf_counter()
        self.iterations = 0
        self.best_score = score(self.problem, self.best)
        # What solvers charge for a change. Under a cap it floats, so that their plans come near the cap.
        self.price = self.problem.change_cost
        if self.max_changes is not None:
            self.price = opening_price(self.problem, self.best, self.max_changes)
        # Whether `best` only stands in until the solver has a plan of its own.
        self.is_stand_in = False

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self.started_at

    @property
    def fraction(self) -> float:
        return self.budget.fraction(self.seconds, self.iterations)

    def seed(self) -> int:
        return int(self.random.integers(1 << 62))

    def run(
        self, task: Callable[[Shared, Argument], Outcome], shared: Shared, arguments: Iterable[Argument]
    ) -> list[Outcome]:
        """The tasks' outcomes, in the order of their arguments, so that timing cannot change a plan."""
        outcomes = {}
        self.check()
        for index, outcome in self.runner.run(task, shared, arguments):
            outcomes[index] = outcome
            self.report(self)
            self.check()
        return [outcomes[index] for index in range(len(outcomes))]

    def next_task(self, iterations: int) -> Budget:
        """The budget of one task: the runner's slice of time, or at most these iterations."""
        if self.budget.seconds:
            left = max(self.budget.seconds - self.seconds, 1e-6)
            return Budget(seconds=min(self.runner.task_seconds, left))
        return Budget(iterations=max(1, min(iterations, (self.budget.iterations or 0) - self.iterations)))

    def offer(self, slots: Int32s) -> None:
        """Keep `slots` if they are the best so far, after cutting them down to the cap."""
        if self.max_changes is not None:
            slots = fit_cap(self.problem, slots, self.max_changes, self.price)
        found = score(self.problem, slots)
        is_better = found < self.best_score or self.is_stand_in
        if is_better and (self.max_changes is None or found.changes <= self.max_changes):
            self.best, self.best_score, self.is_stand_in = slots.copy(), found, False

    def steer_price(self, changes: int) -> None:
        """Move the price of a change so that plans, which now have `changes`, come near the cap."""
        factor = np.clip(((changes + 1) / ((self.max_changes or 0) + 1)) ** 0.3, 0.7, 1.4)
        self.price = int(np.clip((self.price + 1) * factor, self.problem.change_cost, MAX_CHANGE_COST))

    def end_round(self, iterations: int) -> None:
        self.iterations += iterations
        self.report(self)
        self.check()

    def check(self) -> None:
        if self.stop.is_set() or self.best_score[:2] == (0, 0):
            raise Finished
