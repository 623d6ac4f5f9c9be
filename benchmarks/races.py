"""The search against the release and the C++ baseline. A race prints its runs, and yields its targets."""

import os
import shutil
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from queue import SimpleQueue
from statistics import geometric_mean, mean, stdev

import polars as pl

from benchmarks.contenders import ROOT, Tree, baseline_plan
from benchmarks.public import SOURCES, independent_score
from fapflow import evaluate, read_network

# The name, what was measured, the target, and whether it is met.
Row = tuple[str, str, str, bool]
# Interference and broken rules.
Score = tuple[float, int]

CHECKOUT = Tree(ROOT)
SPEED_UP = 5
# The baseline's mean on Denver after 10 s.
DENVER_IN_A_SECOND = 84_455
MEAN_RATIO, SIEMENS2 = 0.90, 15.95
# By two seeds, one of six networks often seems worse by chance. Such a network is judged by this many.
SEEDS_TO_CONFIRM = 8


@dataclass(frozen=True)
class Races:
    release: Tree
    scratch: Path

    def large(self, sectors: int, limits: list[float], seeds: range) -> Iterator[Row]:
        """Both plan the release's generated tables, and the checkout scores both."""
        theirs, ours = self.scratch / "generated", self.scratch / "unpredicted"
        self.release.python("-m", "fapflow", "generate", "--sectors", sectors, "--seed", 1, "--out", theirs)
        shutil.copytree(theirs, ours)
        with (ours / "network.toml").open("a") as settings:
            settings.write("\n[prediction]\nenabled = false\n")
        network = read_network(ours)

        def score(tree: Tree, folder: Path, seconds: float, seed: int) -> Score:
            tree.plan(folder, seconds, seed, workers=2).write_csv(file := self.scratch / "plan.csv")
            found = evaluate(network, file)
            return found.interference, found.violations

        _header("Seconds", "fapflow", "Seconds", "Release")
        for seconds in limits:
            longer = SPEED_UP * seconds
            new = [score(CHECKOUT, ours, seconds, seed) for seed in seeds]
            old = [score(self.release, theirs, longer, seed) for seed in seeds]
            _print(f"{seconds:g}", _runs(new), f"{longer:g}", _runs(old))
            yield (
                f"{sectors:,} generated sectors in {seconds:g} s, two workers",
                f"{_mean(new):,.0f}",
                f"{_mean(old):,.0f}, the release's in {longer:g} s",
                _mean(new) <= _mean(old) and _are_sound(new),
            )

    def short(self, seeds: range) -> Iterator[Row]:
        new, old = self._race("Denver", self._trees("Denver"), 1, seeds)
        _header("Denver in 1 s: fapflow", "Release")
        _print(_runs(new), _runs(old))
        worst = max(new)[0]
        yield (
            f"Denver in 1 s, one worker: the worst of {len(seeds)} seeds",
            f"{worst:,.0f} (the release: {max(old)[0]:,.0f})",
            f"{DENVER_IN_A_SECOND:,}",
            worst <= DENVER_IN_A_SECOND and _are_sound(new),
        )

    def public(self, names: list[str], seconds: float, seeds: range) -> Iterator[Row]:
        _header("Network", "fapflow", "Release", "Baseline", "fapflow / baseline", "Release / baseline")
        runs, ratios = {}, []
        for name in names:
            planners = [*self._trees(name), partial(baseline_plan, SOURCES[name])]
            new, old, baseline = runs[name] = self._race(name, planners, seconds, seeds)
            ratios.append((_mean(new) / _mean(baseline), _mean(old) / _mean(baseline)))
            _print(name, *map(_runs, runs[name]), *(f"{ratio:.3f}" for ratio in ratios[-1]))
        ours, theirs = map(geometric_mean, zip(*ratios, strict=True))
        yield (
            f"{len(names)} public networks in {seconds:g} s: the geometric mean over the baseline",
            f"{ours:.3f} (the release: {theirs:.3f})",
            f"{MEAN_RATIO:.2f}",
            ours <= MEAN_RATIO and all(_are_sound(new) for new, *_ in runs.values()),
        )
        if "siemens2" in runs:
            ours, theirs, _ = map(_mean, runs["siemens2"])
            yield (
                f"siemens2 in {seconds:g} s",
                f"{ours:.2f} (the release: {theirs:.2f})",
                f"{SIEMENS2}",
                ours < SIEMENS2,
            )
        worse = [name for name, (new, old, _) in runs.items() if self._stays_worse(name, seconds, new, old)]
        yield "Worse than the release beyond the seeds' spread", ", ".join(worse) or "none", "none", not worse

    def _stays_worse(self, name: str, seconds: float, new: list[Score], old: list[Score]) -> bool:
        seeds = range(len(new) + 1, SEEDS_TO_CONFIRM + 1)
        if seeds and _is_worse(new, old):
            more_new, more_old = self._race(name, self._trees(name), seconds, seeds)
            new, old = new + more_new, old + more_old
            _header(f"{name} with more seeds: fapflow", "Release")
            _print(_runs(new), _runs(old))
        return _is_worse(new, old)

    def _trees(self, name: str) -> list[Callable[[float, int], pl.DataFrame]]:
        """The checkout's and the release's way to plan a public network, each from its own import."""
        planners: list[Callable[[float, int], pl.DataFrame]] = []
        for side, tree in ("new", CHECKOUT), ("old", self.release):
            if not (folder := self.scratch / side / name).exists():
                folder.parent.mkdir(exist_ok=True)
                tree.python("-m", "fapflow", "import", SOURCES[name], "--out", folder)
            planners.append(partial(tree.plan, folder))
        return planners

    @staticmethod
    def _race(
        name: str, planners: list[Callable[[float, int], pl.DataFrame]], seconds: float, seeds: range
    ) -> list[list[Score]]:
        """Each planner's score for each seed. Two run at a time, on a core each."""
        cores: SimpleQueue[int] = SimpleQueue()
        for core in sorted(os.sched_getaffinity(0))[:2]:
            cores.put(core)
        # A new process inherits the cores of the thread that starts it.
        with ThreadPoolExecutor(
            cores.qsize(), initializer=lambda: os.sched_setaffinity(0, {cores.get()})
        ) as pool:
            plans = [[pool.submit(plan, seconds, seed) for plan in planners] for seed in seeds]
        return [
            [independent_score(name, plan.result()) for plan in side] for side in zip(*plans, strict=True)
        ]


def _is_worse(new: list[Score], old: list[Score]) -> bool:
    """Whether the means differ by more than the release's standard deviation."""
    spread = stdev(interference for interference, _ in old) if len(old) > 1 else 0
    return _mean(new) > _mean(old) + spread or (_are_sound(old) and not _are_sound(new))


def _are_sound(scores: list[Score]) -> bool:
    return not any(violations for _, violations in scores)


def _mean(scores: list[Score]) -> float:
    return mean(interference for interference, _ in scores)


def _runs(scores: list[Score]) -> str:
    return " · ".join(f"{value:,.5g}" + (f" ({broken} broken)" if broken else "") for value, broken in scores)


def _header(*names: str) -> None:
    print()
    _print(*names)
    print("|---" * len(names) + "|")


def _print(*cells: str) -> None:
    print(f"| {' | '.join(cells)} |", flush=True)
