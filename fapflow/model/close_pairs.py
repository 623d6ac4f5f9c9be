"""Finds the TRXs on nearby channels among millions of pairs of sectors, without listing all their TRXs."""

import numpy as np
import polars as pl

from fapflow.arrays import Int32s, Int64s
from fapflow.model.blocks import in_blocks

_BITS = 64
_PAIRS_AT_ONCE = 2**15


def close_pairs(
    owners: pl.Series, positions: pl.Series, pairs: pl.DataFrame, reach: int
) -> tuple[Int32s, Int32s, Int32s]:
    """Each row of `pairs` with each TRX of its first owner and of its second, if at most `reach` apart.

    `owners` and `positions` run over the TRXs. An owner is a number, such as a sector's, and `pairs` has two
    columns of them. The result is a row of `pairs` and two TRXs, in the order of the TRXs.
    """
    ones, others = (column.to_numpy() for column in pairs)
    order = np.argsort(owners.to_numpy(), kind="stable")
    owner, position = owners.to_numpy()[order], positions.to_numpy()[order]
    size = np.bincount(owner, minlength=int(max(ones.max(initial=0), others.max(initial=0))) + 1)
    first = np.cumsum(size) - size

    def with_trxs(some: Int64s) -> tuple[Int64s, Int64s]:
        """Each index of `some` owners with each of that owner's TRXs."""
        counts = size[some]
        index = np.arange(len(some)).repeat(counts)
        return index, np.arange(len(index)) + (first[some] + counts - np.cumsum(counts))[index]

    # A bit for each position rules out most pairs at once. Far positions may share one, so it proves none.
    def bit(offset: int) -> Int64s:
        return np.int64(1) << ((position + offset) % _BITS)

    own, (used, near) = bit(0), np.zeros((2, len(size)), np.int64)
    np.bitwise_or.at(used, owner, own)
    for offset in range(-reach, reach + 1)[:_BITS]:
        np.bitwise_or.at(near, owner, bit(offset))

    def among(block: slice) -> Int32s:
        one, other = (ends[block].astype(np.int64) for ends in (ones, others))
        theirs = near[other]
        rows = np.flatnonzero((used[one] & theirs) != 0)
        index, trxs = with_trxs(one[rows])
        rows = rows[index]
        likely = np.flatnonzero((own[trxs] & theirs[rows]) != 0)
        rows, trxs = rows[likely], trxs[likely]
        index, other_trxs = with_trxs(other[rows])
        close = np.flatnonzero(np.abs(position[trxs][index] - position[other_trxs]) <= reach)
        found = block.start + rows[index[close]], order[trxs[index[close]]], order[other_trxs[close]]
        return np.array(found, np.int32)

    row, trx, other_trx = np.concatenate(list(in_blocks(among, pairs.height, _PAIRS_AT_ONCE)), axis=1)
    by_trx = np.argsort(trx.astype(np.int64) * len(owner) + other_trx, kind="stable")
    return row[by_trx], trx[by_trx], other_trx[by_trx]
