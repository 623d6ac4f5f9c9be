"""Retunes BCCHs where the permitted BSICs are too few for all the sectors that are heard on one channel."""

from collections.abc import Iterator

import numpy as np
import polars as pl
from scipy.sparse import csr_array

from fapflow.arrays import Flags, Int64s
from fapflow.model.bsic_audit import IS_WARNING, bsic_conflicts, heard_sectors, nccs_for_new_bsics
from fapflow.model.plan import plan_table
from fapflow.model.prepared import Prepared
from fapflow.planning.lists import Lists
from fapflow.planning.moves import CHANNELS, Surroundings
from fapflow.radio.bsic import BCCS, BSICS

# Each takes some milliseconds. A network with more conflicts than this needs another NCC.
_MOST_SECTORS = 2000

# The cost of some retunes, and each one's TRX and channel. The first is the BCCH's.
_Move = tuple[float, list[tuple[int, int]]]


def without_bsic_conflicts(prepared: Prepared, plan: pl.DataFrame) -> pl.DataFrame:
    """`plan`, a `plan_table`, with one BCCH of each conflict on a channel that has a BSIC left for it.

    No such move breaks a rule, overfills a list or exceeds the cap on changes.
    """
    conflicts = bsic_conflicts(prepared, plan).filter(~IS_WARNING, ~pl.col("locked"))
    pairs = conflicts.select("sector_id", "other_sector_id").drop_nulls().unique(maintain_order=True)
    if pairs.is_empty():
        return plan
    repair, ids = _Repair(prepared, plan), prepared.network.sectors["sector_id"]
    for pair in pairs.head(_MOST_SECTORS // 2).select(pl.all().cast(pl.Enum(ids)).to_physical()).iter_rows():
        repair.separate(*pair)
    bsics = pl.Series(repair.bsics[repair.sector]).replace(BSICS, None)
    return plan_table(prepared.network, pl.Series(repair.channels), bsics)


class _Repair:
    def __init__(self, prepared: Prepared, plan: pl.DataFrame) -> None:
        network, count = prepared.network, prepared.network.sectors.height
        self.settings, self.lists = network.settings.plan, Lists(Surroundings(prepared))
        self.sector = prepared.trxs["sector"].to_physical().to_numpy()
        self.channels = plan["channel"].to_numpy().astype(np.int64)
        self.live_bsics = network.sectors["bsic"].fill_null(BSICS).to_numpy()
        self.is_permitted = np.isin(np.arange(BSICS) // BCCS, nccs_for_new_bsics(network))
        # Per sector: its BSIC, or one past the last; and its BCCH TRX.
        self.bsics, self.bcch = np.full(count, BSICS), np.zeros(count, np.int64)
        trxs = np.flatnonzero(plan["role"] == "BCCH")
        self.bsics[self.sector[trxs]], self.bcch[self.sector[trxs]] = (
            plan["bsic"].fill_null(BSICS)[trxs],
            trxs,
        )
        places, heard = (column.to_numpy() for column in heard_sectors(prepared).drop("listed"))
        site = network.sectors["site_id"].rank("dense").to_numpy()
        entries = np.append(places, count + site), np.append(heard, np.arange(count))
        self.hears = csr_array((np.ones(len(entries[0]), bool), entries))
        self.heard_in = self.hears.T.tocsr()

    def separate(self, one: int, other: int) -> None:
        if self.channels[self.bcch[one]] != self.channels[self.bcch[other]]:
            return
        moves = [move for sector in (one, other) for move in self._moves(sector)]
        for _, retunes in sorted(moves):
            if (channels := self._after(retunes)) is not None:
                trx, channel = retunes[0]
                sector = self.sector[trx]
                free = np.flatnonzero(self._free_bsics(sector)[channel])
                self.bsics[sector] = self.live_bsics[sector] if self.live_bsics[sector] in free else free[0]
                self.channels = channels
                return

    def _free_bsics(self, sector: int) -> Flags:
        """[channel, BSIC]"""
        rivals = np.setdiff1d(self.hears[self.heard_in[[sector]].indices].indices, sector)
        is_free = np.ones((len(CHANNELS), BSICS + 1), bool)
        is_free[self.channels[self.bcch[rivals]], self.bsics[rivals]] = False
        return is_free[:, :BSICS] & self.is_permitted

    def _moves(self, sector: int) -> Iterator[_Move]:
        """The BCCH takes another channel, or trades its own with a TCH, which mostly costs nothing."""
        around, trx, price = self.lists.around, int(self.bcch[sector]), self.settings.change_cost
        first = around.effects(self.channels, trx)
        is_open = first.is_allowed & self._free_bsics(sector).any(axis=1)
        is_open[self.channels[trx]] = False
        costs = first.interference + price * first.changes
        for channel in np.flatnonzero(is_open & (first.breaks <= 0)).tolist():
            yield costs[channel], [(trx, channel)]
        old = int(self.channels[trx])
        for tch in np.flatnonzero((self.sector == sector) & is_open[self.channels]).tolist():
            channel, halfway = int(self.channels[tch]), self.channels.copy()
            halfway[trx] = channel
            second = around.effects(halfway, tch)
            if second.is_allowed[old] and first.breaks[channel] + second.breaks[old] <= 0:
                cost = costs[channel] + second.interference[old] + price * second.changes[old]
                yield cost, [(trx, channel), (tch, old)]

    def _after(self, retunes: list[tuple[int, int]]) -> Int64s | None:
        """None if they overfill a list or exceed the cap."""
        channels, excess, cap = self.channels.copy(), 0, self.settings.max_changes
        for trx, channel in retunes:
            excess += self.lists.added_excess(channels, trx)[channel]
            channels[trx] = channel
        return (
            None
            if excess > 0 or (cap is not None and self.lists.around.changes(channels) > cap)
            else channels
        )
