"""The edges between groups, from the sector matrix and the separation rules."""

from typing import Any, NamedTuple

import numpy as np
import numpy.typing as npt
import polars as pl
from scipy.sparse import csr_array

from fapflow.arrays import Floats
from fapflow.solvers.kernel.problem import Int32s


class Edges(NamedTuple):
    """Both ends of every edge, sorted by group and other."""

    group: Int32s
    other: Int32s
    cost: Floats  # [edge, 2]: co-channel and adjacent, per TRX pair, both ways
    suffered: Floats  # [edge, 2]: the part of it that `group` suffers
    separation: Int32s


def group_edges(groups: pl.DataFrame, matrix: pl.DataFrame, rules: pl.DataFrame, scale: float) -> Edges:
    count, sector = groups.height, groups["sector"].to_physical()
    sectors, numbers = sector.n_unique(), groups["group"]
    pairs = matrix["victim"].to_physical(), matrix["interferer"].to_physical()
    # One complex number carries the co-channel and the adjacent cost through the sparse products.
    received = csr_array((count, sectors), dtype=complex)
    for prefix, has_role in ("bcch_", groups["is_bcch"]), ("", ~groups["is_bcch"]):
        co, adjacent = (
            matrix[f"{prefix}{kind}_probability"] * matrix["weight"] for kind in ("co", "adjacent")
        )
        victims = _sparse(scale * groups["victim_weight"] * has_role, numbers, sector, count, sectors)
        received += victims @ _sparse(co.to_numpy() + 1j * adjacent.to_numpy(), *pairs, sectors, sectors)
    suffered = received @ _sparse(groups["load"], sector, numbers, sectors, count)
    suffered.sort_indices()
    both_ways = suffered + suffered.T

    ends = groups.select("group", "sector", "is_bcch")
    ruled = (
        rules.join(ends, on=["sector", "is_bcch"])
        .join(ends.select(pl.all().name.prefix("other_")), on=["other_sector", "other_is_bcch"])
        .filter(pl.col("group") != pl.col("other_group"))
    )
    separations = _sparse(ruled["separation"], ruled["group"], ruled["other_group"], count, count)
    # The sum has every edge, with a bit for each of the three that has an entry there.
    pattern = _marks(both_ways, 1) + _marks(suffered, 2) + _marks(separations, 4)

    def aligned(values: csr_array, bit: int) -> Any:
        spread = np.zeros(pattern.nnz, values.dtype)
        spread[pattern.data & bit > 0] = values.data
        return spread

    cost = aligned(both_ways, 1).view(np.float64).reshape(-1, 2)
    del both_ways
    own = aligned(suffered, 2).view(np.float64).reshape(-1, 2)
    del suffered
    group = np.repeat(np.arange(count, dtype=np.int32), np.diff(pattern.indptr))
    return Edges(group, pattern.indices.astype(np.int32), cost, own, aligned(separations, 4).astype(np.int32))


def _sparse(values: npt.ArrayLike, rows: pl.Series, columns: pl.Series, *shape: int) -> csr_array:
    indices = rows.cast(pl.Int32).to_numpy(), columns.cast(pl.Int32).to_numpy()
    return csr_array((np.asarray(values), indices), shape)


def _marks(values: csr_array, bit: int) -> csr_array:
    """`bit` for each entry that is not 0. It drops the others from `values`."""
    values.eliminate_zeros()
    values.sort_indices()
    return csr_array((np.full(values.nnz, bit, np.int8), values.indices, values.indptr), values.shape)
