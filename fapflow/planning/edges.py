"""The edges between groups, from the sector matrix and the separation rules."""

from typing import Any, NamedTuple

import numpy as np
import numpy.typing as npt
import polars as pl
from scipy.sparse import csr_array

from fapflow.arrays import Floats
from fapflow.model.blocks import in_blocks
from fapflow.model.rules import layer
from fapflow.solvers.kernel.problem import Int32s

# A national network has tens of millions of edges, and whole working copies would take gigabytes.
GROUPS_AT_ONCE = 1024


class Edges(NamedTuple):
    """Both ends of every edge, sorted by group and other."""

    group: Int32s
    other: Int32s
    cost: Floats  # [edge, 2]: co-channel and adjacent, per TRX pair, both ways
    suffered: Floats  # [edge, 2]: the part of it that `group` suffers, or [edge, 0] if that is not wanted
    separation: Int32s


def group_edges(
    groups: pl.DataFrame, matrix: pl.DataFrame, rules: pl.DataFrame, scale: float, with_suffered: bool = True
) -> Edges:
    count, sector = groups.height, groups["sector"].to_physical()
    received, separations = _received(groups, matrix, scale), _separations(groups, rules)
    loads = _sparse(groups["load"], groups["group"], sector, *received.shape)
    caused, loads_by_sector = received.T.tocsr(), loads.T.tocsr()

    # Room for the most that there can be. The part that is never written takes no memory.
    room = (
        2 * int(np.diff(caused.indptr).astype(np.int64) @ np.diff(loads_by_sector.indptr)) + separations.nnz
    )
    group, other, separation = (np.empty(room, np.int32) for _ in range(3))
    cost, own, done = np.empty((room, 1), complex), np.empty((room, int(with_suffered)), complex), 0

    def of_groups(rows: slice) -> tuple[Int32s, csr_array, list[Any]]:
        pattern, values = _aligned(received[rows] @ loads_by_sector, loads[rows] @ caused, separations[rows])
        return rows.start + pattern.tocoo().row, pattern, values

    for ends, pattern, (suffered, inflicted, apart) in in_blocks(of_groups, count, GROUPS_AT_ONCE):
        edges = slice(done, done := done + pattern.nnz)
        group[edges], other[edges], separation[edges] = ends, pattern.indices, apart
        cost[edges, 0], own[edges] = suffered + inflicted, suffered[:, None]
    both_ways, one_way = (values[:done].view(np.float64) for values in (cost, own))
    return Edges(group[:done], other[:done], both_ways, one_way, separation[:done])


def _received(groups: pl.DataFrame, matrix: pl.DataFrame, scale: float) -> csr_array:
    """[group, sector]: what one TRX suffers from one at full load.

    One complex number carries the co-channel and the adjacent cost through the sparse products.
    """
    count, sector = groups.height, groups["sector"].to_physical()
    sectors, pairs = sector.n_unique(), (matrix["victim"].to_physical(), matrix["interferer"].to_physical())
    kinds = ["co_probability", "adjacent_probability"]

    def by_role(prefix: str, has_role: pl.Series | bool) -> csr_array:
        costs = matrix.select(pl.col(prefix + kind) * pl.col("weight") for kind in kinds).cast(pl.Float64)
        values = costs.to_numpy(order="c").view(complex).ravel()
        victims = _sparse(scale * groups["victim_weight"] * has_role, groups["group"], sector, count, sectors)
        victims.eliminate_zeros()
        return victims @ _sparse(values, *pairs, sectors, sectors)

    if all(matrix[kind].equals(matrix[f"bcch_{kind}"]) for kind in kinds):
        return by_role("", True)
    return by_role("bcch_", groups["is_bcch"]) + by_role("", ~groups["is_bcch"])


def _separations(groups: pl.DataFrame, rules: pl.DataFrame) -> csr_array:
    count, layers = groups.height, 2 * groups["sector"].n_unique()
    members = _sparse(
        np.ones(count, np.int32), groups["group"], groups.select(layer()).to_series(), count, layers
    )
    between = _sparse(rules["separation"], *rules.select(layer(), layer("other_")), layers, layers)
    separations = members @ between @ members.T.tocsr()
    separations.data[separations.tocoo().row == separations.indices] = 0
    return separations


def _sparse(values: npt.ArrayLike, rows: pl.Series, columns: pl.Series, *shape: int) -> csr_array:
    indices = rows.cast(pl.Int32).to_numpy(), columns.cast(pl.Int32).to_numpy()
    return csr_array((np.asarray(values), indices), shape)


def _aligned(*parts: csr_array) -> tuple[csr_array, list[Any]]:
    """The entries at which any of `parts` is not 0, sorted, and each one's values at those."""
    # Each part marks its entries with a bit of its own, and keeps their order in the sum.
    pattern = csr_array(parts[0].shape, dtype=np.int8)
    for bit, part in enumerate(parts):
        part.eliminate_zeros()
        part.sort_indices()
        pattern += csr_array((np.full(part.nnz, 1 << bit, np.int8), part.indices, part.indptr), part.shape)
    values = [np.zeros(pattern.nnz, part.dtype) for part in parts]
    for bit, (part, spread) in enumerate(zip(parts, values, strict=True)):
        spread[(pattern.data & 1 << bit) > 0] = part.data
    return pattern, values
