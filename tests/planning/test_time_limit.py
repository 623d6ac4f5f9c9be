import polars as pl
import pytest

from fapflow import solve
from fapflow.network.build import build_network
from fapflow.simulation.folder import generate_network


@pytest.mark.parametrize(
    ("trxs", "plan", "seconds"), [(100, {}, 30), (20_000, {}, 40), (20_000, {"time_limit": 30}, 30)]
)
def test_a_large_network_gets_longer_unless_a_limit_is_given(trxs, plan, seconds):
    ids = pl.int_range(trxs, eager=True).cast(str)
    pairs = pl.DataFrame({"victim": ["0"], "interferer": ["1"], "co_probability": [0.1]})
    network = build_network(
        pl.DataFrame({"trx_id": ids, "sector_id": ids}), pairs, settings={"channels": "1-9", "plan": plan}
    )
    assert network.settings.plan.time_limit == seconds


def test_a_search_that_is_too_short_for_its_network_says_so():
    assert solve(generate_network(300, 1), iterations=100, workers=1).summary()["still_gaining"]
    assert not solve(generate_network(24, 1), iterations=10_000, workers=1).still_gaining
    assert not solve(generate_network(24, 1), iterations=100, workers=1, max_changes=0).still_gaining
