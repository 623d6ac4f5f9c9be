"""For a national plan, whose moves are too many to cut: patches of moves that gain most together."""

import numpy as np
from scipy.sparse import coo_array, csr_array
from scipy.sparse.csgraph import connected_components

from fapflow.arrays import Int64s
from fapflow.planning.batches.moves import Moves

# What it costs to part a move from one that it waits for, in what a move gains with all its partners.
_WAIT = 1.5


def patches_of(moves: Moves, most: int) -> tuple[Moves, Int64s]:
    """About `most` patches or fewer, and each move's. They wait for nothing: across a border, all would."""
    patch, count = np.arange(len(moves.gain)), len(moves.gain)
    # A move that is waited for comes along without its own partners, and loses what it gains with them.
    waits = (moves.waits_for + moves.waits_for.T).astype(float) * (
        _WAIT * moves.synergy.maximum(0).sum() / count
    )
    changes, gain, synergy = moves.changes, moves.gain - waits.sum(axis=1) / 2, moves.synergy + waits
    while count > most:
        merged, joined = _with_best_partners(synergy)
        if merged == count:
            # These have nothing to do with each other, so those of like worth may go together.
            merged, joined = most, np.argsort(np.argsort(gain / changes)) * most // count
        ties = synergy.tocoo()
        one, other = joined[ties.row], joined[ties.col]
        apart = one != other
        gain = np.bincount(joined, gain, merged) + np.bincount(one[~apart], ties.data[~apart], merged) / 2
        synergy = coo_array((ties.data[apart], (one[apart], other[apart])), (merged, merged)).tocsr()
        changes, patch, count = np.bincount(joined, changes).astype(np.int64), joined[patch], merged
    return Moves(
        patch[moves.of_trx],
        changes,
        np.zeros(count, bool),
        csr_array((count, count), dtype=bool),
        gain,
        synergy,
    ), patch


def _with_best_partners(synergy: csr_array) -> tuple[int, Int64s]:
    """The groups that form when each joins the one that it gains most with: their number, and each one's."""
    count, lengths = synergy.shape[0], np.diff(synergy.indptr)
    rows, best = np.repeat(np.arange(count), lengths), np.zeros(count)
    np.maximum.at(best, rows, synergy.data)
    is_best = (synergy.data == best[rows]) & (synergy.data > 0)
    partner = np.arange(count)
    partner[rows[is_best]] = synergy.indices[is_best]
    return connected_components(coo_array((np.ones(count), (np.arange(count), partner)), (count, count)))
