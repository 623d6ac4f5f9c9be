from itertools import product

import numpy as np
import polars as pl
import pytest

from fapflow.model import adding_up, matrix
from fapflow.model import close_pairs as module
from fapflow.model.clashes import clashes, plan_clashes
from fapflow.model.forecast import trx_qos
from fapflow.model.plan import plan_table
from fapflow.model.prepared import Prepared
from tests import naive


@pytest.mark.parametrize("reach", [0, 1, 5, 31, 40])
def test_equals_plain_loops_also_where_far_positions_share_a_bit(reach, monkeypatch):
    monkeypatch.setattr(module, "_PAIRS_AT_ONCE", 7)
    random = np.random.default_rng(reach)
    # Owners 10 and 11 have no TRX.
    owners, positions = random.integers(10, size=40), random.choice([-65, -1, 0, 1, 31, 63, 64, 65, 128], 40)
    pairs = [pair for pair in product(range(12), repeat=2) if random.random() < 0.6]
    random.shuffle(pairs)
    found = module.close_pairs(
        pl.Series(owners, dtype=pl.UInt8), pl.Series(positions), pl.DataFrame(pairs, orient="row"), reach
    )
    expected = [
        (pairs.index((owners[one], owners[other])), one, other)
        for one, other in product(range(40), repeat=2)
        if (owners[one], owners[other]) in pairs and abs(positions[one] - positions[other]) <= reach
    ]
    assert expected and list(zip(*found, strict=True)) == expected


def test_the_kept_clashes_are_never_another_plans():
    network = naive.small_network(1)
    prepared, count = Prepared(network), network.trxs.height
    plans = [plan_table(network, pl.Series([5 + trx % period for trx in range(count)])) for period in (1, 3)]
    expected = [clashes(prepared, plan, prepared.matrix) for plan in plans]
    assert not expected[0].equals(expected[1])
    for index in 0, 1, 1, 0:
        assert plan_clashes(prepared, plans[index]).equals(expected[index])


def test_small_blocks_give_the_same_matrix_and_forecast(monkeypatch):
    network = naive.small_network(1)
    plan = plan_table(network, pl.Series([5 + trx % 3 for trx in range(network.trxs.height)]))
    whole = Prepared(network)
    expected = trx_qos(whole, plan)
    monkeypatch.setattr(adding_up, "_TRXS_AT_ONCE", 2)
    monkeypatch.setattr(matrix, "_PAIRS_AT_ONCE", 2)
    in_parts = Prepared(network)
    assert in_parts.given_matrix.equals(whole.given_matrix)
    assert expected["below_threshold"].sum() > 0 and trx_qos(in_parts, plan).equals(expected)
