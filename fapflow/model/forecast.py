"""Predicted quality of service: the share of traffic whose C/I is below the threshold, from 0 to 1."""

import math
from dataclasses import dataclass

import numpy as np
import polars as pl
from scipy.sparse import csr_array

from fapflow.model.adding_up import spoiled_shares
from fapflow.model.clashes import live_clashes, plan_clashes
from fapflow.model.plan import has_live_channels, live_plan
from fapflow.model.prepared import Prepared, once

MAIN_INTERFERERS = 3

# As logarithms. The first is always there. The others weigh by the predicted share: with RXQUAL to anchor
# the forecast, with measured pairs alone, and on top of that where there are far fewer than so many pairs.
_MODEL_DOUBT, _ANCHORED_DOUBT, _CALIBRATED_DOUBT, _UNCALIBRATED_DOUBT = 0.3, 0.5, 0.7, 1.3
_PAIRS_TO_CALIBRATE = 200

_FIGURES = ["interference", "below_threshold"]


@dataclass(frozen=True, eq=False)
class Qos:
    """A plan's figures, with the live plan's as `previous_...`: null where there is no live channel."""

    # `trx_qos`, with previous_channel, previous_interference and previous_below_threshold.
    trxs: pl.DataFrame
    # The columns of `fapflow_schemas.qos.SectorQos`.
    sectors: pl.DataFrame
    below_threshold: float
    previous_below_threshold: float | None
    # Where `below_threshold` is likely to turn out on air.
    below_threshold_range: tuple[float, float]
    # The share of the plan's interference that rests on prediction and not on measurements.
    predicted_share: float


def predict_qos(prepared: Prepared, plan: pl.DataFrame) -> Qos:
    """All figures for `plan`, a `plan_table`."""
    pairs = plan_clashes(prepared, plan)
    trxs, live = trx_qos(prepared, plan, pairs), _live_qos(prepared)
    trxs = trxs.hstack(live.select(pl.col("channel", *_FIGURES).name.prefix("previous_")))
    sectors = trxs.group_by("sector_id").agg(
        pl.len().cast(pl.Int32).alias("trxs"),
        *(_total(name) for name in ("interference", "previous_interference")),
        # A sector's TRXs carry equal traffic.
        pl.col("below_threshold", "previous_below_threshold").mean(),
    )
    main = _main_interferers(pairs, prepared.network.sectors["sector_id"])
    sectors = (
        prepared.network.sectors.select("sector_id", "site_id", "traffic_erl")
        .join(sectors, on="sector_id", maintain_order="left")
        .join(main, on="sector_id", how="left", maintain_order="left")
        .with_columns(pl.col("main_interferers", "main_interferer_shares").fill_null([]))
    )
    share, predicted = _overall(trxs), _predicted_share(prepared, pairs)
    previous = _overall(live) if live["channel"].count() else None
    return Qos(trxs, sectors, share, previous, _range(prepared, share, predicted), predicted)


def _predicted_share(prepared: Prepared, pairs: pl.DataFrame) -> float:
    if "trust" not in pairs.columns:
        return 0.0
    if prepared.estimate and not prepared.estimate.measured_pairs:
        return 1.0
    cost = pl.col("interference")
    return float(
        pairs.select((cost.dot(1 - pl.col("trust")) / cost.sum()).fill_nan(0).fill_null(0).clip(0, 1)).item()
    )


def _range(prepared: Prepared, share: float, predicted_share: float) -> tuple[float, float]:
    """The doubts are independent factors on the odds."""
    doubts, estimate = [_MODEL_DOUBT], prepared.estimate
    if estimate:
        doubts.append(predicted_share * (_CALIBRATED_DOUBT if estimate.quality is None else _ANCHORED_DOUBT))
        doubts.append(
            predicted_share * _UNCALIBRATED_DOUBT / (1 + estimate.measured_pairs / _PAIRS_TO_CALIBRATE)
        )
    factor = math.exp(math.hypot(*doubts))
    low, high = (share * times / (1 + share * (times - 1)) for times in (1 / factor, factor))
    return low, high


def trx_qos(prepared: Prepared, plan: pl.DataFrame, pairs: pl.DataFrame | None = None) -> pl.DataFrame:
    """One row per TRX: trx_id, sector_id, role, traffic_erl, channel, then the interference that it
    suffers and below_threshold, both null with no channel. `pairs` is the plan's `clashes`, if at hand."""
    if has_live_channels(plan):
        return _live_qos(prepared)
    return _trx_qos(prepared, plan, plan_clashes(prepared, plan) if pairs is None else pairs)


@once
def _live_qos(prepared: Prepared) -> pl.DataFrame:
    return _trx_qos(prepared, live_plan(prepared.network), live_clashes(prepared))


def _trx_qos(prepared: Prepared, plan: pl.DataFrame, pairs: pl.DataFrame) -> pl.DataFrame:
    suffered = pairs.group_by("trx").agg(pl.col("interference").sum())
    suffered = suffered.join(spoiled_shares(prepared, plan, pairs), on="trx", how="full", coalesce=True)
    return (
        prepared.trxs.with_columns(plan["channel"])
        .join(suffered, on="trx", how="left", maintain_order="left")
        .select(
            *("trx_id", "sector_id", "role", "traffic_erl", "channel"),
            *(pl.when(pl.col("channel").is_not_null()).then(pl.col(name).fill_null(0)) for name in _FIGURES),
        )
    )


def overall_qos(prepared: Prepared, plan: pl.DataFrame) -> float:
    return _overall(trx_qos(prepared, plan))


def _overall(trxs: pl.DataFrame) -> float:
    """By traffic. Unknown traffic counts as average, and with none at all every TRX counts alike."""
    traffic = pl.col("traffic_erl").fill_null(pl.col("traffic_erl").mean())
    trxs = trxs.with_columns(traffic).drop_nulls("below_threshold")
    share = pl.col("below_threshold")
    by_traffic = (share.dot("traffic_erl") / pl.col("traffic_erl").sum()).fill_nan(None)
    return float(trxs.select(pl.coalesce(by_traffic, share.mean(), 0.0)).item())


def _total(name: str) -> pl.Expr:
    return pl.when(pl.col(name).count() > 0).then(pl.col(name).sum()).alias(name)


def _main_interferers(pairs: pl.DataFrame, ids: pl.Series) -> pl.DataFrame:
    """Per sector that suffers: the sectors that cause most of its interference, and the share of each."""
    ends = tuple(pairs[name].to_physical().cast(pl.Int32).to_numpy() for name in ("victim", "interferer"))
    harm = csr_array((pairs["interference"].fill_nan(0).to_numpy(), ends), (len(ids), len(ids)))
    totals, ranks = harm.sum(axis=1), []
    # Taking the largest few times over is far quicker than sorting them all.
    for _ in range(MAIN_INTERFERERS):
        harm.eliminate_zeros()
        sizes = np.diff(harm.indptr)
        victims = np.flatnonzero(sizes)
        starts = harm.indptr[victims]
        largest = np.flatnonzero(harm.data == np.maximum.reduceat(harm.data, starts).repeat(sizes[victims]))
        main = largest[np.searchsorted(largest, starts)]
        columns = {
            "sector_id": ids.gather(victims),
            "main_interferers": ids.gather(harm.indices[main]),
            "main_interferer_shares": pl.Series(harm.data[main]) / totals[victims],
        }
        ranks.append(pl.DataFrame(columns))
        harm.data[main] = 0
    return pl.concat(ranks).group_by("sector_id").agg(pl.all())
