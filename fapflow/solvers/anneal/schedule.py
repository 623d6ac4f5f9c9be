"""How a budget is spent: cycles, temperatures, penalties and the move mix.

Every constant is a ratio. The scale comes from the pilot, so the annealer needs no settings.
"""

import math
from typing import NamedTuple

import numpy as np

from fapflow.solvers.anneal.heat import CHAIN_SWAP, REDRAW, ROTATION
from fapflow.solvers.anneal.pilot import Pilot
from fapflow.solvers.anneal.step import Climate
from fapflow.solvers.kernel.problem import MAX_TEMPERATURE
from fapflow.solvers.search import Search

# With fewer sweeps than this, one slow cooling beats any selection among faster ones.
_SWEEPS_TO_EXPLORE = 25_000
# Exploring takes the first share at the first number of sweeps, and the second from the second on.
_EXPLORING_SWEEPS, _EXPLORING_SHARES = (50_000, 500_000), (0.15, 0.3)
_MOST_REPLICAS = 256
# Where exploring and refining start, in freezing points.
_EXPLORING_HEAT, _REFINING_HEAT = 1.1, 0.55
# Most of a cycle is spent above this share of the freezing point. A mistake made there costs most and
# cannot be undone later.
_MIDDLE, _WARM_SHARE = 0.2, 0.75
# A large network gets few sweeps, and its densest patch sets the freezing point, so it soon goes to where the
# bulk freezes. These are shares of the cycle, each with its temperature in freezing points.
_REGIONAL_COURSE = (0, 1), (0.2, 0.42), (0.83, 0.14)
# In costs per TRX: little heat is left here.
_COLD = 0.12
# The lightest groups still move there. So a cycle gets there at this share, and then falls by this factor.
# A large network has too few rounds to spare one.
_COLD_AT, _LAST_FALL = 0.9, 8
# The penalty of a rule that was broken all through a cycle would grow by e to this power. Towards the end,
# and sooner while no plan keeps the rules, it grows faster.
_RISE, _LATE_RISE = 160, 1000
# A small network has time left for reheats from colder starts, at these shares of its freezing point.
_SMALL = 0.5
_COLDER_STARTS = 0.3, 0.1, 0.03, 0.01
# Tries of rotations and chain swaps per group and sweep: where one moves as much as a redraw does, and at
# most. A large network gets too few sweeps for chains to pay.
_ROTATIONS, _CHAIN_SWAPS = 22, 3
_MOST_TRIES, _MOST_REGIONAL_TRIES = (12, 4), (8, 0.1)
# Even a few rotations halve the sweeps, as their openings must be listed first. So they fade out where a try
# moves less than this share of what a redraw does.
_POOR_ROTATION = 0.05


class Cycle(NamedTuple):
    until: float  # the share of the budget at which it ends
    replicas: int
    sweeps: float  # expected, per replica
    # Shares of the cycle from 0 on, each with its temperature. From the last it falls to a cold end.
    course: list[tuple[float, float]]
    # 1 keeps a population in thermal balance; less keeps it varied, more favours the best.
    selection: float
    is_regional: bool


def cycles(pilot: Pilot, share: float, workers: int, is_regional: bool) -> list[Cycle]:
    """Explore with many quick coolings, then reheat the best part of the way and cool them slowly.

    A plan's large-scale pattern is fixed early and by chance, so that slow cooling alone has bad seeds.
    The sizes depend on all workers' sweeps together, so workers and time can stand in for each other.
    Together the cycles take `share` of the budget.
    """
    total = pilot.sweeps * share * workers
    effort = total / pilot.length
    many, few = (effort / 3000) ** (2 / 3), math.sqrt(effort / 25_000)
    # Each cycle's part of the time, its replicas, its start in freezing points, and its selection.
    outline: list[tuple[float, float, float, float]] = [(1, 1, 1, 2)]
    if effort >= _SWEEPS_TO_EXPLORE and not is_regional:
        part = float(np.interp(math.log(effort), np.log(_EXPLORING_SWEEPS), _EXPLORING_SHARES))
        outline = [(part, many, _EXPLORING_HEAT, 0.5), (1 - part, few, _REFINING_HEAT, 2)]
    if pilot.length < _SMALL:
        outline += [(_SMALL - pilot.length, many, heat, 0) for heat in _COLDER_STARTS]

    planned, until, whole = [], 0.0, sum(part for part, *_ in outline)
    for part, replicas, heat, selection in outline:
        until += part / whole * share
        count = 1 if is_regional else workers * max(1, round(min(replicas, _MOST_REPLICAS) / workers))
        shape = _REGIONAL_COURSE if is_regional else ((0, heat), (_WARM_SHARE, min(_MIDDLE, heat / 2.5)))
        course = [(at, min(ratio * pilot.freezing_point, MAX_TEMPERATURE)) for at, ratio in shape]
        sweeps = total * part / whole / count
        planned.append(Cycle(round(until, 9), count, sweeps, course, selection, is_regional))
    return planned


def temperature_at(cycle: Cycle, progress: float, search: Search) -> float:
    middle = cycle.course[-1][1]
    cold = np.clip(_COLD * search.best_score.cost / len(search.best), middle / 100, middle / 2)
    end = [(1, cold)] if cycle.is_regional else [(_COLD_AT, cold), (1, cold / _LAST_FALL)]
    shares, temperatures = zip(*cycle.course, *end, strict=True)
    return math.exp(np.interp(progress, shares, np.log(temperatures)))


def climate_at(cycle: Cycle, progress: float, search: Search, mix: tuple[float, float]) -> Climate:
    is_late = progress > (0.5 if search.best_score.violations else 0.8)
    rise = max(_LATE_RISE / cycle.sweeps, 0.01) if is_late else _RISE / cycle.sweeps
    temperature = temperature_at(cycle, progress, search)
    return Climate(temperature, min(rise, 0.5 if is_late else 0.05), *mix, search.problem.change_cost)


def move_mix(
    climate: Climate, mobilities: list[tuple[float, ...]], is_regional: bool = False
) -> tuple[float, float]:
    """The next tries of rotations and chain swaps, which pay where redraws leave groups frozen."""
    mobility = np.mean(mobilities, axis=0)

    def tries(kind: int, before: float, factor: float, most: float) -> float:
        worth = mobility[kind] / before / max(mobility[REDRAW], 1e-3)
        if kind == ROTATION:
            factor *= min(1, worth / _POOR_ROTATION)
        return float(np.clip((before + factor * math.sqrt(worth)) / 2, most / 32, most))

    most_rotations, most_chain_swaps = _MOST_REGIONAL_TRIES if is_regional else _MOST_TRIES
    return (
        tries(ROTATION, climate.rotations, _ROTATIONS, most_rotations),
        tries(CHAIN_SWAP, climate.chain_swaps, _CHAIN_SWAPS, most_chain_swaps),
    )
