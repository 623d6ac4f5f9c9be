"""The best estimate of every pair's interference: the prediction, blended with what was measured."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import polars as pl

from fapflow.arrays import Flags, Float32s
from fapflow.interference.live import live_load
from fapflow.interference.prediction.belief import Belief
from fapflow.interference.prediction.blend import blended
from fapflow.interference.prediction.cells import Cells, cells_of
from fapflow.interference.prediction.evidence import Scan, scan_of
from fapflow.interference.prediction.features import map_features, related_features, strength_features
from fapflow.interference.prediction.first_guess import first_guess
from fapflow.interference.prediction.pairs import Pairs
from fapflow.interference.prediction.quality import Quality, quality_of
from fapflow.interference.prediction.regression import calibrated
from fapflow.interference.prediction.table import Table, harm_in
from fapflow.settings import Settings

SOURCES = pl.Enum(["measured", "blended", "predicted"])
# With no map to say which pairs are weak, a table's rows are a biased sample. They lift a guess this far.
_MOST_WITHOUT_MAP = 1.5
# The shares of a pair's estimate from which it counts as blended, and as measured.
_BLENDED, _MEASURED = 0.1, 0.8
# A pair that no table lists is left out below this share of its victim's mean, in which no pair counts for
# more than a weak one; and below the last figure.
_NEGLIGIBLE, _WEAK, _LEAST = 0.04, 0.01, 1e-6


@dataclass(frozen=True, eq=False)
class Estimate:
    # The `Network.interference` that it was made from.
    given: pl.DataFrame
    # victim and interferer (rows of `Network.sectors`), co_probability, adjacent_probability, source,
    # doubt (its deviation, as a share of it), trust (the share of it that rests on measurements), and
    # the two that it blends: predicted, and measured, which is null for an unknown pair.
    pairs: pl.DataFrame
    # Per sector: whether it has a position, or its site has.
    is_placed: Flags
    # How many pairs the prediction was fitted to.
    measured_pairs: int
    # What the files in measurements/ say beyond their heard pairs: the ids, and what `Period` adds.
    knowledge: pl.DataFrame | None = None
    # As `Quality.sectors`, by sector_id, `.factor` and `.surprise`, where reports have RXQUAL.
    quality: pl.DataFrame | None = None
    quality_factor: float = 1.0
    quality_surprise: float | None = None
    # As `knowledge`, for each table that has a name.
    scans: dict[str, pl.DataFrame] = field(default_factory=dict)


def estimate_of(
    given: pl.DataFrame,
    periods: Sequence[Sequence[Table]],
    trxs: pl.DataFrame,
    sectors: pl.DataFrame,
    relations: pl.DataFrame,
    settings: Settings,
) -> Estimate:
    """`periods` are the oldest first. One has two tables where it is both reports and recordings."""
    model, cells, ids = settings.model, cells_of(trxs, sectors, relations), sectors["sector_id"]
    aged = [
        (replace(table, rows=harm_in(table, model)), settings.measurements.ageing**age)
        for age, period in enumerate(reversed(periods))
        for table in period
    ]
    pairs, prior, scan, newest, named = _predicted(cells, aged, model.threshold_db)
    blend, quality = blended(prior, scan), None
    if reported := next((table.reported for table, _ in aged if table.reported), None):
        load = live_load(trxs, sectors, model)
        quality = quality_of(
            reported.calls, pairs, load, blend.belief, blend.heard, blend.adjacent, model.threshold_db
        )
        blend = blend.with_quality(quality) if quality else blend

    hearing = scan.heard.reports / (scan.heard.reports + prior.reports)
    is_known, mean = scan.has_row | (hearing >= _BLENDED), blend.belief.mean
    table = pl.DataFrame(
        {
            "victim": pairs.victim,
            "interferer": pairs.interferer,
            "co_probability": mean.clip(0, 1),
            "adjacent_probability": blend.adjacent.clip(0, 1),
            "source": pl.Series(SOURCES.categories, dtype=SOURCES).gather(
                2 - is_known.astype(np.uint8) - (hearing >= _MEASURED)
            ),
            "doubt": 1 / np.sqrt(np.maximum(mean * blend.belief.reports, 1)),
            "trust": blend.trust,
            "predicted": prior.mean,
            "measured": pl.Series(
                np.where(is_known, scan.heard.harmed / (scan.heard.reports + 1e-9), np.nan)
            ).fill_nan(None),
        }
    )
    is_kept = scan.has_row | (_matters(pairs, mean) & cells.share_band(pairs.victim, pairs.interferer))
    knowledge = _knowledge(pairs, newest, quality, ids) if newest else None
    estimate = Estimate(given, table.filter(is_kept), cells.is_placed, int(is_known.sum()), knowledge)
    estimate.scans.update({name: _knowledge(pairs, one, None, ids) for name, one in named.items()})
    if quality is None:
        return estimate
    by_sector = quality.sectors.select(ids.gather(quality.sectors["victim"]), pl.exclude("victim"))
    return replace(
        estimate, quality=by_sector, quality_factor=quality.factor, quality_surprise=quality.surprise
    )


def _predicted(
    cells: Cells, aged: Sequence[tuple[Table, float]], threshold_db: float
) -> tuple[Pairs, Belief, Scan, Scan | None, dict[str, Scan]]:
    """The prediction, fitted to what all tables say, which comes next.

    Then what measurements/ alone says, and what each named table does.
    """
    guess = first_guess(cells, [table.rows for table, _ in aged], threshold_db)
    pairs, newest, named = guess.pairs, None, dict[str, Scan]()
    features, scan = (
        map_features(pairs, cells, guess.spacing_m, guess.harm, guess.shared),
        Scan.empty(len(pairs)),
    )
    prior = calibrated(guess.harm, features, scan.heard)
    if not aged:
        return pairs, prior, scan, newest, named
    # What a missing row means depends on what was to be expected, which the first round calibrates.
    for _ in range(2):
        scan = Scan.empty(len(pairs))
        for table, worth in aged:
            own = scan_of(table, pairs, cells, prior, guess.audible)
            named |= {table.name: own} if table.name else {}
            scan = scan.plus(own, worth)
            del own
            newest = scan if table.is_newest else newest
        prior = calibrated(guess.harm, features, scan.heard)
    most = np.where(guess.is_mapped, 1, _MOST_WITHOUT_MAP * guess.harm).astype(np.float32)
    # A national network has millions of pairs.
    del features, guess
    prior = calibrated(prior.mean, related_features(pairs, cells, prior, scan.heard), scan.heard)
    prior = calibrated(prior.mean, strength_features(prior.mean), scan.heard)
    return pairs, Belief(np.minimum(prior.mean, most), prior.reports), scan, newest, named


def _matters(pairs: Pairs, mean: Float32s) -> Flags:
    """Pairs far below a victim's usual weak ones would only slow the search."""
    usual = pairs.per_victim(np.minimum(mean, _WEAK)) / np.maximum(pairs.per_victim(np.ones_like(mean)), 1)
    return mean >= np.maximum(_NEGLIGIBLE * usual, _LEAST).astype(np.float32)[pairs.victim]


def _knowledge(pairs: Pairs, scan: Scan, quality: Quality | None, ids: pl.Series) -> pl.DataFrame:
    shared = quality.evidence if quality else scan.shared
    is_scanned, is_shared = pl.col("scanned_reports") > 0, pl.col("shared_reports") > 0
    columns = {
        "scanned_reports": scan.scanned_reports,
        "audible_share": scan.audible,
        "shared_reports": shared.reports,
        "shared_probability": (shared.harmed / (shared.reports + 1e-9)).clip(0, 1),
    }
    rows = pl.DataFrame({"victim": pairs.victim, "interferer": pairs.interferer, **columns}).filter(
        is_scanned | is_shared
    )
    return rows.select(
        ids.gather(rows["victim"]).alias("victim"),
        ids.gather(rows["interferer"]).alias("interferer"),
        pl.when(is_scanned).then(
            pl.col("scanned_reports", "audible_share").cast(pl.Float64).round_sig_figs(7)
        ),
        pl.when(is_shared).then(
            pl.col("shared_reports", "shared_probability").cast(pl.Float64).round_sig_figs(4)
        ),
    )
