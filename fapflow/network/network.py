"""A validated network: the one form in which the rest of fapflow sees the input."""

from dataclasses import dataclass, field, replace

import polars as pl

from fapflow.findings import Finding
from fapflow.interference.measured import Measured
from fapflow.interference.prediction.estimate import Estimate
from fapflow.network.accepted.record import Record
from fapflow.network.live_state import with_state
from fapflow.settings import Settings


@dataclass(frozen=True, eq=False, repr=False)
class Network:
    """Every column below is always present, and null where the input gave no value.

    Ids are String, channels and separations Int32, other numbers Float64.
    """

    name: str
    settings: Settings
    # In file order: trx_id, sector_id, site_id (the sector's id where none was given), role ("BCCH" or
    # "TCH"), channels (the sorted list that the TRX may use, pools and blocks applied), current_channel,
    # locked (also true outside `[area]`; a locked TRX has a current channel).
    # Only where some sector hops or is to: its sector's hopping (the mode to plan), list_length and max_load,
    # and the TRX's live ma_list (text), hsn and maio. A TRX that hops has a current channel.
    trxs: pl.DataFrame
    # One row per sector that has a TRX, in order of its first TRX: sector_id, site_id, latitude,
    # longitude, x, y, azimuth_deg, traffic_erl, bsic (Int32, decimal 0 to 63), separation, height_m,
    # tilt_deg, beamwidth_deg (360 for an omni), power_dbm, indoor. Under a `crs`, x and y are null.
    sectors: pl.DataFrame
    # Unique ordered pairs of different known sectors: sector_id, neighbour_id, handover, min_separation.
    relations: pl.DataFrame
    # Unique ordered pairs of different known sectors: victim, interferer, mean_db, std_db, co_probability,
    # adjacent_probability, weight (never null), samples (Int64). A row with co_probability is costed from
    # its probabilities, any other from its mean and deviation. Every row counts: rows that
    # `zero_mean = "ignore"` leaves out are in `rejected`.
    interference: pl.DataFrame
    # Rows that were set aside: file, row, victim, interferer, reason, and their values as text.
    rejected: pl.DataFrame
    findings: tuple[Finding, ...]
    input_hash: str
    # What the raw reports in measurements/ gave, if there are any. It is merged into `interference`.
    measured: Measured | None = None
    # `interference` with its blind spots filled. None where it is taken as complete.
    estimate: Estimate | None = None
    # The plans that went on air. The live values in `trxs` and `sectors` follow the last of them.
    record: Record = field(default_factory=Record)

    def __repr__(self) -> str:
        return f"Network({self.name!r}, {self.sectors.height} sectors, {self.trxs.height} TRXs)"


def with_live_state(network: Network, state: pl.DataFrame) -> Network:
    """`network` with `state` on air, and the same matrix."""
    trxs, sectors = with_state(network.trxs, network.sectors, state)
    return replace(network, trxs=trxs, sectors=sectors)
