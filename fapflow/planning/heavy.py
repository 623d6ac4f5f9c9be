"""Keeps a huge weight, with which a planner forbids a pair, from drowning all other costs.

The search counts in whole units of a share of the largest costs. A heavy pair need only cost more than any
way of avoiding it, so what lies above that is squeezed.
"""

import numpy as np
import polars as pl

from fapflow.arrays import Floats
from fapflow.model.prepared import Prepared, once
from fapflow.planning.edges import Edges, group_edges

# A weight is heavy above this many times the usual one.
_HEAVY = 10
# The heaviest cost becomes this many ceilings, which leaves room to keep heavy costs in their order.
_MOST = 3


@once
def _usual_weight(prepared: Prepared) -> float:
    return max(1.0, prepared.given_matrix["weight"].quantile(0.5, "lower") or 1.0)


def heavy_pairs(prepared: Prepared) -> pl.DataFrame:
    """The rows of the matrix with a weight far above the usual."""
    return prepared.matrix.filter(pl.col("weight") > _HEAVY * _usual_weight(prepared))


def tamed(edges: Edges, groups: pl.DataFrame, prepared: Prepared, change_cost: float) -> Edges:
    """`edges` as the search should see them. Without a heavy weight they stay as they are."""
    if heavy_pairs(prepared).is_empty():
        return edges
    weight, usual = pl.col("weight"), _usual_weight(prepared)
    matrix = prepared.matrix.with_columns(
        weight=pl.when(weight > _HEAVY * usual).then(usual).otherwise(weight)
    )
    ordinary = group_edges(groups, matrix, prepared.separations, prepared.network.settings.model.scale)
    # A TRX that steps aside pays for the change, and at worst meets all of its sector's interferers at once.
    ceiling = np.bincount(ordinary.group, ordinary.cost.max(axis=1)).max(initial=0) + change_cost
    is_above = edges.cost > ceiling
    if not (ceiling and is_above.any()):
        return edges
    shrink = np.ones_like(edges.cost)
    shrink[is_above] = _squeezed(edges.cost[is_above] / ceiling)
    return edges._replace(
        cost=edges.cost * shrink, suffered=edges.suffered * shrink[:, : edges.suffered.shape[1]]
    )


def _squeezed(ceilings: Floats) -> Floats:
    """The factor for each of these costs, which are above 1, on a logarithmic scale that ends at _MOST."""
    slope = min(1.0, (_MOST - 1) / np.log(ceilings.max()))
    return (1 + slope * np.log(ceilings)) / ceilings
