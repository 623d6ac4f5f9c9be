"""What one file of measurements says of the plan that was on air while it was made."""

from dataclasses import dataclass

import polars as pl


@dataclass(frozen=True, eq=False)
class Heard:
    """Sectors are rows of `Network.sectors`."""

    # The name in findings.
    file: str
    # victim, beacon and samples.
    beacons: pl.DataFrame
    # victim, channel (null where the file does not say) and reports.
    calls: pl.DataFrame
    # None for a file that has no rows to count.
    last_row: int | None = None
