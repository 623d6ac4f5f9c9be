from dataclasses import replace
from itertools import combinations, pairwise

import numpy as np
import polars as pl
import pytest

from fapflow import evaluate
from fapflow.model.bsic_audit import bsic_conflicts
from fapflow.model.plan import plan_table
from fapflow.model.prepared import Prepared
from fapflow.network.build import build_network
from fapflow.planning.bsics import assign_bsics
from fapflow.simulation.folder import generate_network


def network_of(bsics, neighbours=(), heard=(), locked=(), columns=None, probability=0.001, **settings):
    """One-TRX sectors, all live on channel 1. `heard` lists pairs of victim and interferer."""
    names = list(bsics)
    trxs = pl.DataFrame({"trx_id": names, "sector_id": names, "locked": [name in locked for name in names]})
    sectors = {"sector_id": names, "bsic": pl.Series(list(bsics.values()), dtype=pl.Int32)}

    def pairs(rows, *columns):
        return pl.DataFrame(list(map(tuple, rows)), dict.fromkeys(columns, pl.String), orient="row")

    return build_network(
        trxs.with_columns(current_channel=1),
        pairs(heard, "victim", "interferer").with_columns(co_probability=probability),
        pl.DataFrame(sectors | (columns or {})),
        pairs(neighbours, "sector_id", "neighbour_id") if neighbours else None,
        {"channels": "1-9", "bsic": settings},
    )


def plan_of(network, **channels):
    return plan_table(network, pl.Series([channels.get(name, 1) for name in network.trxs["trx_id"]]))


def assigned(network, seed=0, **channels):
    plan = assign_bsics(Prepared(network), plan_of(network, **channels), seed)
    return dict(plan.select("sector_id", "bsic").iter_rows())


def names_of(count):
    return [f"S{number}" for number in range(count)]


@pytest.mark.parametrize(
    ("rule", "heard_in", "links"),
    [
        ("neighbours", ["A", "B"], {"neighbours": ["AB"]}),
        ("shared_neighbour", ["C"], {"neighbours": ["CA", "BC"]}),
        ("heard_together", ["C"], {"heard": ["CA", "CB"]}),
        ("heard_together", ["C"], {"heard": ["CA"], "neighbours": ["CB"]}),
        ("heard_together", ["A"], {"heard": ["AB"]}),
    ],
)
def test_each_rule_is_audited_and_mended(rule, heard_in, links):
    network = network_of({"A": 5, "B": 5, "C": 6}, **links)
    live = evaluate(network)
    assert live.bsic_conflicts.rows() == [(rule, "A", "B", where, 1, 5, False) for where in heard_in]
    assert not live.deployable
    plan = assign_bsics(Prepared(network), live.plan, 0)
    assert evaluate(network, plan).deployable
    assert (plan["bsic"] != plan["previous_bsic"]).sum() == 1


def test_equal_bsics_are_fine_on_different_bcchs_or_out_of_earshot():
    live = {"A": 5, "B": 5, "C": 6}
    assert assigned(network_of(live, ["AB"]), B=3) == live
    assert assigned(network_of(live, heard=["AC", "BC"])) == live


def test_a_bsic_outside_the_permitted_nccs_is_audited_and_replaced():
    network = network_of({"A": 5, "B": 25}, nccs=[3])
    assert evaluate(network).bsic_conflicts.rows() == [("ncc", "A", None, None, 1, 5, False)]
    bsics = assigned(network)
    assert (bsics["A"] // 8, bsics["B"]) == (3, 25)


def test_bsics_are_assigned_where_the_network_has_some_or_asks():
    unknown = {"A": None, "B": None}
    network = network_of(unknown)
    assert "bsic" not in assign_bsics(Prepared(network), plan_of(network), 0)
    assert None not in assigned(network_of(unknown, assign=True)).values()
    assert None not in assigned(network_of({"A": 1, "B": None})).values()
    assert assigned(network_of({"A": 1, "B": 1}, ["AB"], assign=False)) == {"A": 1, "B": 1}


@pytest.mark.parametrize("name", "AB")
def test_a_locked_sector_keeps_its_bsic(name):
    bsics = assigned(network_of({"A": 5, "B": 5}, ["AB"], locked=name))
    assert [sector for sector in bsics if bsics[sector] == 5] == [name]


def test_a_conflict_between_locked_sectors_stays_and_is_counted_apart():
    network = network_of({"A": 5, "B": 5, "C": None}, ["AB"], locked="AB")
    evaluation = evaluate(network, assign_bsics(Prepared(network), plan_of(network), 0))
    assert (evaluation.locked_violations, evaluation.deployable) == (1, True)


@pytest.mark.parametrize(("retuned", "other"), ["AB", "BA"])
def test_the_sector_that_is_retuned_anyway_gives_way(retuned, other):
    network = network_of({"A": 5, "B": 5}, ["AB"])
    live = pl.when(pl.col("trx_id") == retuned).then(7).otherwise("current_channel")
    bsics = assigned(replace(network, trxs=network.trxs.with_columns(current_channel=live)))
    assert bsics[other] == 5 != bsics[retuned]


def test_one_change_is_preferred_to_several():
    bsics = assigned(network_of(dict.fromkeys("ABCD", 5), heard=["BA", "CA", "DA"]))
    assert [name for name in bsics if bsics[name] != 5] == ["A"]


def test_a_bsic_that_is_fine_moves_to_make_room():
    names = names_of(8)
    live = {name: bsic for bsic, name in enumerate(names)} | {"new": None}
    network = network_of(live, heard=[(name, "new") for name in names], locked=names[:7], nccs=[0])
    bsics = assigned(network)
    assert bsics["new"] == 7 != bsics["S7"]


def test_the_search_finds_a_hidden_assignment_with_one_ncc():
    rng, names = np.random.default_rng(0), names_of(96)
    pairs = [(a, b) for a, b in combinations(range(96), 2) if a % 8 != b % 8 and rng.random() < 0.4]
    # Each pair is heard in a place of its own, so nothing else has to differ.
    places = {f"P{a}-{b}": (names[a], names[b]) for a, b in pairs}
    heard = [(place, name) for place, pair in places.items() for name in pair]
    network = network_of(dict.fromkeys([*names, *places]), heard=heard, assign=True, nccs=[2])
    plan = assign_bsics(Prepared(network), plan_of(network, **dict.fromkeys(places, 5)), 0)
    assert bsic_conflicts(Prepared(network), plan).is_empty()
    assert set(plan["bsic"] // 8) == {2}


def test_what_cannot_be_mended_is_as_little_as_possible_and_is_reported():
    names = names_of(10)
    network = network_of(dict.fromkeys(names, 0), list(combinations(names, 2)), nccs=[0])
    evaluation = evaluate(network, assign_bsics(Prepared(network), plan_of(network), 0))
    assert (evaluation.bsic_violations, evaluation.deployable) == (2, False)


ALONG_A_ROAD = [7, 2, 9, 4, 0, 11, 5, 1, 8, 3, 10, 6]


@pytest.mark.parametrize(
    "where",
    [
        {"columns": {"x": [1000.0 * km for km in ALONG_A_ROAD], "y": [0.0] * 12}},
        {"columns": {"latitude": [50 + km / 100 for km in ALONG_A_ROAD], "longitude": [8.0] * 12}},
        {"heard": list(pairwise(f"S{index}" for index in np.argsort(ALONG_A_ROAD)))},
    ],
)
def test_an_equal_pair_is_as_far_apart_as_possible(where):
    # Kilometres 1 to 8 hold all eight BSICs, and 9 to 11 are on another BCCH.
    live = {name: km - 1 if km else None for name, km in zip(names_of(12), ALONG_A_ROAD, strict=True)}
    elsewhere = {name: 5 for name in live if (live[name] or 0) > 7}
    network = network_of(live | dict.fromkeys(elsewhere, 0), nccs=[0], **where)
    assert {assigned(network, seed, **elsewhere)["S4"] for seed in range(3)} == {7}


def test_strong_co_channel_interferers_get_different_bccs():
    names = names_of(8)
    heard = list(combinations(names, 2))
    network = network_of(dict.fromkeys(names), heard=heard, probability=0.3, assign=True)
    assert {bsic % 8 for bsic in assigned(network).values()} == set(range(8))


def test_a_generated_network_is_repeatable_by_seed_and_then_left_alone():
    network = generate_network(60, 1)
    network = replace(network, sectors=network.sectors.with_columns(bsic=pl.lit(9, pl.Int32)))
    live = evaluate(network).plan
    plan = assign_bsics(Prepared(network), live, 1)
    assert evaluate(network, plan).bsic_violations == 0 < evaluate(network).bsic_violations
    assert plan.equals(assign_bsics(Prepared(network), live, 1))
    assert not plan.equals(assign_bsics(Prepared(network), live, 2))
    bsics = plan.unique("sector_id", maintain_order=True)["bsic"]
    rolled_out = replace(network, sectors=network.sectors.with_columns(bsics))
    assert assign_bsics(Prepared(rolled_out), live, 3)["bsic"].equals(plan["bsic"])


@pytest.mark.parametrize("order", [1, -1])
def test_the_audit_sees_both_beacons_of_a_sector_that_is_listed_before_and_after_a_change(order):
    network = network_of({"A": 7, "B": 7}, neighbours=["AB"])
    both = pl.concat([plan_of(network, A=1, B=2), plan_of(network, A=2, B=3)][::order])
    conflicts = bsic_conflicts(Prepared(network), both)
    assert set(conflicts.select("sector_id", "other_sector_id", "channel").iter_rows()) == {("A", "B", 2)}
