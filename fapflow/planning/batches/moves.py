"""The moves that a plan is made of: what each gains, alone and with others, and which it has to wait for.

All of it is read off one plan in which each TRX that changes is on air twice, as it is and as it will be.
"""

from dataclasses import dataclass, replace

import numpy as np
import polars as pl
from scipy.sparse import coo_array, csr_array
from scipy.sparse.csgraph import connected_components

from fapflow.arrays import Flags, Floats, Int64s
from fapflow.model.bsic_audit import IS_WARNING, bsic_conflicts, heard_sectors
from fapflow.model.clashes import clashes
from fapflow.model.evaluation import Evaluation
from fapflow.model.hopping_audit import broken_hopping_rules
from fapflow.model.plan import on_air
from fapflow.model.prepared import Prepared
from fapflow.model.rules import broken_rules
from fapflow.network.live_state import CARRIER, IS_BSIC_ROW, differ, state_in
from fapflow.radio.hopping import HOPS, has_hopping

NO_MOVE = -1
# Of more pairs only the strongest are looked at, and at least this share. The weak harm any plan alike.
_MOST_PAIRS, _STRONG_SHARE = 400_000, 0.15


@dataclass(frozen=True, eq=False)
class Moves:
    """A move is the smallest set of changes that can be made at one time."""

    # Per TRX, its move.
    of_trx: Int64s
    # Per move: its rows in the change list, and whether it brings up a TRX or mends a rule.
    changes: Int64s
    is_urgent: Flags
    # [move, other]: the move takes a channel or a BSIC that the other has to give up first.
    waits_for: csr_array
    # The moves x together gain `gain @ x + x @ synergy @ x / 2`. `synergy` is symmetric.
    gain: Floats
    synergy: csr_array

    def gain_of(self, made: Flags) -> float:
        return float(self.gain @ made + made @ (self.synergy @ made.astype(float)) / 2)


def find_moves(prepared: Prepared, planned: Evaluation, live: Evaluation) -> Moves:
    plan = planned.plan
    before, after = state_in(plan, "previous_"), state_in(plan)
    is_retuned = differ(before, after, CARRIER).to_numpy()
    changes = is_retuned | (differ(before, after, ["bsic"]) & plan.select(IS_BSIC_ROW).to_series()).to_numpy()
    # The TRXs of a hopping sector share their lists, and so change together.
    part = np.where(changes, np.arange(plan.height), NO_MOVE)
    if has_hopping(plan):
        hops = pl.any_horizontal(pl.col("ma_list", "previous_ma_list").is_not_null()).any().over("sector_id")
        row = pl.int_range(pl.len())
        first = plan.with_columns(row=row).select(
            pl.when(hops).then(pl.col("row").min().over("sector_id")).otherwise("row")
        )
        part = np.where(changes, first.to_series().to_numpy(), NO_MOVE)

    both = _Both.of(prepared, before, after, changes, has_hopping(plan))
    waiting, awaited = (part[trxs] for trxs in both.conflicts())
    graph = coo_array((np.ones(len(waiting), bool), (waiting, awaited)), (plan.height, plan.height))
    circle = connected_components(graph, connection="strong")[1]
    _, moves = np.unique(circle[part[changes]], return_inverse=True)
    of_trx, count = np.full(plan.height, NO_MOVE), moves.max() + 1
    of_trx[changes] = moves
    of_part = np.full(plan.height, NO_MOVE)
    of_part[part[changes]] = moves
    waiting, awaited = of_part[waiting], of_part[awaited]
    apart = waiting != awaited
    waits_for = coo_array((np.ones(apart.sum(), bool), (waiting[apart], awaited[apart])), (count, count))

    is_urgent = np.zeros(count, bool)
    is_urgent[of_trx[_urgent_trxs(plan, live, changes)]] = True
    sizes = np.bincount(moves)
    gain, synergy = both.gains(of_trx, sizes, live.total_interference - planned.total_interference)
    return Moves(of_trx, sizes, is_urgent, waits_for.tocsr(), gain, synergy)


def _urgent_trxs(plan: pl.DataFrame, live: Evaluation, changes: Flags) -> Int64s:
    """The new ones, and one that changes from each rule that the live plan breaks."""
    trxs = plan.with_row_index("trx").with_columns(is_bsic_row=IS_BSIC_ROW).filter(pl.Series(changes))
    broken, conflicts = live.broken_rules, live.bsic_conflicts.filter(~IS_WARNING)
    urgent = [trxs.filter(pl.col("previous_channel").is_null())["trx"]]
    for faults, name, movers in (
        (broken, "trx_id", trxs),
        (conflicts, "sector_id", trxs.filter("is_bsic_row")),
    ):
        ends = (
            faults[end].replace_strict(movers[name], movers["trx"], default=None, return_dtype=pl.UInt32)
            for end in (name, f"other_{name}")
        )
        urgent.append(pl.select(pl.coalesce(ends)).to_series().drop_nulls())
    return pl.concat(urgent).to_numpy().astype(np.int64)


@dataclass(frozen=True, eq=False)
class _Both:
    prepared: Prepared
    plan: pl.DataFrame
    # Per row: the network's TRX, and 1 for a TRX as it will be, -1 as it is, and 0 if it does not change.
    trx: Int64s
    age: Int64s

    @classmethod
    def of(
        cls, prepared: Prepared, before: pl.DataFrame, after: pl.DataFrame, changes: Flags, hops: bool
    ) -> "_Both":
        leaves = changes & before["channel"].is_not_null().to_numpy()
        trx = np.concatenate([np.arange(len(changes)), np.flatnonzero(leaves)])
        age = np.concatenate([changes.astype(np.int64), np.full(leaves.sum(), -1)])
        ids = pl.Series("trx_id", np.arange(len(trx))).cast(pl.String)
        trxs = prepared.network.trxs[trx].with_columns(ids)
        plan = pl.concat([after, before.filter(leaves)]).with_columns(ids, *trxs.select("site_id", "locked"))
        if hops:
            plan = plan.with_columns(pl.col(*HOPS).name.prefix("previous_"))
        weighted = prepared.trxs[trx].drop("trx").with_row_index("trx").with_columns(ids)
        known = {
            "trxs": weighted,
            "separations": prepared.separations,
            "heard_sectors": heard_sectors(prepared),
        }
        both = Prepared(replace(prepared.network, trxs=trxs), known | {"matrix": prepared.matrix})
        return cls(both, plan if hops else plan.drop(list(HOPS)), trx, age)

    def conflicts(self) -> tuple[Int64s, Int64s]:
        """TRXs whose new values break a rule with the old values of others, and those others."""
        if has_hopping(self.plan):
            broken = broken_hopping_rules(self.prepared, self.plan)
        else:
            broken = broken_rules(self.prepared.separations, on_air(self.prepared, self.plan))
        pairs = [broken.select(one="trx_id", other="other_trx_id").drop_nulls()]
        if self.plan["bsic"].count():
            beacons = self.plan.filter(role="BCCH").select("sector_id", "channel", "bsic", one="trx_id")
            others = beacons.rename({"sector_id": "other_sector_id", "one": "other"})
            alike = bsic_conflicts(self.prepared, self.plan).filter(~IS_WARNING)
            alike = alike.join(beacons, on=beacons.columns[:3]).join(others, on=others.columns[:3])
            pairs.append(alike.select("one", "other"))
        one, other = pl.concat(pairs).cast(pl.Int64).to_numpy().T
        one, other = np.concatenate([one, other]), np.concatenate([other, one])
        waits = (self.age[one] > 0) & (self.age[other] < 0)
        return self.trx[one[waits]], self.trx[other[waits]]

    def gains(self, of_trx: Int64s, sizes: Int64s, whole_gain: float) -> tuple[Floats, csr_array]:
        """`Moves.gain` and `.synergy`."""
        count, move, largest = len(sizes), of_trx[self.trx], sizes.argmax()
        matrix, share = self.prepared.matrix, sizes.astype(float)
        if 2 * sizes[largest] > sizes.sum():
            # This move gains what the others leave of the whole, which spares most of the pairs.
            is_other = pl.Series((move != NO_MOVE) & (move != largest))
            sectors = self.prepared.trxs["sector"].filter(is_other).unique().implode()
            matrix = matrix.filter(pl.col("victim").is_in(sectors) | pl.col("interferer").is_in(sectors))
            share = (np.arange(count) == largest).astype(float)
        if matrix.height > _MOST_PAIRS:
            harm = pl.col("weight") * pl.col("co_probability")
            matrix = matrix.filter(harm > harm.quantile(1 - max(_STRONG_SHARE, _MOST_PAIRS / matrix.height)))
        pairs = clashes(self.prepared, self.plan, matrix)
        one, other = (pairs[name].to_numpy() for name in ("trx", "other_trx"))
        cost, u, v = pairs["interference"].to_numpy(), move[one], move[other]
        # A TRX is on air by the factor `stays + age * x`, where x says whether its move is made.
        stays, gain = self.age <= 0, np.zeros(count + 1)
        np.add.at(gain, u, -cost * self.age[one] * stays[other])
        np.add.at(gain, v, -cost * self.age[other] * stays[one])
        together = -cost * self.age[one] * self.age[other]
        np.add.at(gain, u[u == v], together[u == v])
        two = (u != v) & (together != 0)
        synergy = coo_array((together[two], (u[two], v[two])), (count, count)).tocsr()
        gain = gain[:count]
        gain += (whole_gain - gain.sum() - synergy.sum()) * share / share.sum()
        return gain, (synergy + synergy.T).tocsr()
