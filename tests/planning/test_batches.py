from itertools import product

import numpy as np
import polars as pl
import pytest

from fapflow import evaluate, solve
from fapflow.model.evaluation import live_evaluation
from fapflow.model.forecast import overall_qos
from fapflow.model.prepared import Prepared
from fapflow.network.build import build_network
from fapflow.planning.batches.moves import find_moves
from fapflow.planning.batches.split import split_into_batches
from fapflow.simulation.folder import generate_tables

SETTINGS = {"channels": "1-40", "separation": {"site": 1, "handover": [2, 1, 1, 0]}}


def city(size, seed, settings=None, **changed):
    tables = generate_tables(size, seed)
    tables |= {name: tables[name].with_columns(columns) for name, columns in changed.items()}
    return build_network(**tables, settings=SETTINGS | {"prediction": {"enabled": False}} | (settings or {}))


def in_batches(network, **options):
    found = solve(network, iterations=150, workers=1, seed=1, **options)
    assert found.evaluation.deployable
    return split_into_batches(Prepared(network), found.evaluation, overall_qos(Prepared(network), found.plan))


def after(plan, is_made):
    """The plan with only some changes. A BSIC goes with its BCCH."""
    names = [name for name in ("channel", "ma_list", "hsn", "maio") if name in plan.columns]
    plan, is_made = plan.with_columns(is_made=is_made), pl.col("is_made")
    has_bsic = (is_made & (pl.col("role") == "BCCH")).any().over("sector_id")
    return plan.with_columns(
        *(pl.when(is_made).then(name).otherwise(f"previous_{name}") for name in names),
        pl.when(has_bsic).then("bsic").otherwise("previous_bsic"),
    )


def assert_safe_and_true(network, batches):
    changes = batches.change_list()
    assert changes["batch"].null_count() == 0 and changes["batch"].is_sorted()
    for batch, count, _, interference, below_threshold in batches.table.iter_rows():
        found = evaluate(network, after(batches.plan, (pl.col("batch") <= batch).fill_null(False)))
        assert found.deployable
        assert found.total_interference == pytest.approx(interference)
        assert overall_qos(Prepared(network), found.plan) == pytest.approx(below_threshold)
        assert changes.filter(batch=batch)["interference_after_batch"].to_list() == [interference] * count


@pytest.mark.parametrize(("seed", "options"), [(1, {}), (2, {"max_changes": 60}), (3, {"change_cost": 2})])
def test_no_rule_is_broken_after_any_batch_and_the_best_come_first(seed, options):
    # With few BSICs, a BCCH often has to wait for one.
    network = city(60, seed, {"bsic": {"nccs": [0]}})
    start = solve(network, iterations=1, workers=1, max_changes=0).plan.filter(role="BCCH")
    network = city(60, seed, {"bsic": {"nccs": [0]}}, sectors=start["bsic"])
    batches = in_batches(network, **options)
    assert_safe_and_true(network, batches)
    table = batches.table
    assert table.height >= (3 if options else 2)
    gains = (
        -np.diff([evaluate(network).total_interference, *table["interference"]]) / table["changes"].to_numpy()
    )
    assert (np.diff(gains) < 0).all()


def test_a_national_plan_is_ordered_by_patches_and_strong_pairs(monkeypatch):
    network = city(300, 1)
    exact = in_batches(network, change_cost=2).table
    monkeypatch.setattr("fapflow.planning.batches.order._MOST_MOVES", 100)
    monkeypatch.setattr("fapflow.planning.batches.moves._MOST_PAIRS", 100)
    batches = in_batches(network, change_cost=2)
    assert_safe_and_true(network, batches)
    assert batches.table.height > 2
    live = evaluate(network).total_interference
    best = np.interp(
        batches.table["total_changes"], [0, *exact["total_changes"]], [0, *(live - exact["interference"])]
    )
    assert ((live - batches.table["interference"]).to_numpy() > 0.75 * best).all()


def test_the_first_batch_brings_up_new_trxs_and_mends_the_live_plan():
    channel, trx = pl.col("current_channel"), pl.col("trx_id")
    live = (
        pl.when(trx == "S02A-0")
        .then(channel.filter(trx == "S02B-0"))
        .when(~trx.str.starts_with("S07"))
        .then(channel)
    )
    network = city(60, 1, trxs=live.alias("current_channel"))
    assert evaluate(network).violations
    batches = in_batches(network, max_changes=50)
    assert_safe_and_true(network, batches)
    assert batches.table.height > 2
    assert batches.change_list().filter(change="new")["batch"].unique().to_list() == [1]


def test_a_hopping_sector_changes_whole():
    settings = {"bcch_channels": "1-40", "tch_channels": "42-80", "hopping": {"mode": "synthesised"}}
    careless = city(36, 1, settings, interference=pl.lit(0.0).alias("weight"))
    first = solve(careless, iterations=20, workers=1).plan
    live = first.select("ma_list", "hsn", "maio", current_channel="channel")
    network = city(36, 1, settings, trxs=live, sectors=first.filter(role="BCCH")["bsic"])
    batches = in_batches(network, max_changes=40)
    assert_safe_and_true(network, batches)
    assert batches.table.height > 2
    hopping = batches.plan.filter(pl.col("ma_list").is_not_null().any().over("sector_id")).drop_nulls("batch")
    assert hopping.group_by("sector_id").agg(pl.n_unique("batch"))["batch"].max() == 1


def test_the_moves_know_every_partial_plan_and_the_batches_are_the_best_of_them():
    network = city(36, 4)
    prepared, batches = Prepared(network), in_batches(network, max_changes=7)
    planned, live = evaluate(network, batches.plan), live_evaluation(prepared)
    moves = find_moves(prepared, planned, live)
    best = {}
    for made in map(np.array, product([False, True], repeat=len(moves.changes))):
        is_safe = not (moves.waits_for[made] @ ~made).any()
        if is_safe:
            best[moves.changes @ made] = max(best.get(moves.changes @ made, -np.inf), moves.gain_of(made))
        if made.sum() in (1, 2) and made[:2].any():
            found = evaluate(
                network, after(batches.plan, pl.lit(pl.Series(made[moves.of_trx] & (moves.of_trx >= 0))))
            )
            assert found.deployable == is_safe
            assert live.total_interference - found.total_interference == pytest.approx(moves.gain_of(made))
    for changes, interference in batches.table.select("total_changes", "interference").iter_rows():
        assert live.total_interference - interference == pytest.approx(best[changes], rel=0.02)


def test_a_plan_with_no_changes_has_no_batches():
    batches = in_batches(city(36, 1), max_changes=0)
    assert batches.table.is_empty() and batches.change_list().is_empty()
