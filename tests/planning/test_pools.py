import itertools

import numpy as np
import polars as pl
import pytest

from fapflow import evaluate
from fapflow.model.prepared import Prepared
from fapflow.network.build import build_network
from fapflow.planning.encoding import encode
from fapflow.solvers.kernel.loads import score


def two_sectors(pool, other_pool, separation):
    return build_network(
        pl.DataFrame({"trx_id": ["a", "b"], "sector_id": ["a", "b"], "site_id": "x"}).with_columns(
            channels=pl.Series([pool, other_pool])
        ),
        pl.DataFrame({"victim": "a", "interferer": "b", "co_probability": 0.5, "adjacent_probability": 0.1}),
        settings={"separation": {"site": separation}, "prediction": {"enabled": False}},
    )


@pytest.mark.parametrize(
    ("pool", "other_pool", "separation", "is_kept"),
    [
        ([1, 2], [2, 3], 0, True),
        ([1, 2], [3, 4], 0, True),
        ([1, 2], [4, 5], 0, False),
        ([1, 2], [4, 5], 2, False),
        ([1, 2], [4, 5], 3, True),
        ([1, 9], [4, 5], 2, False),
        ([1022, 1023], [0, 1], 0, True),
        ([1, 124], [512, 513], 2, False),
        (list(range(1, 32)), [32, 40], 0, True),
        (list(range(1, 41)), [42, 43], 0, False),
    ],
)
def test_an_edge_goes_only_if_no_plan_pays_for_it(pool, other_pool, separation, is_kept):
    network = two_sectors(pool, other_pool, separation)
    encoding = encode(Prepared(network))
    assert len(encoding.problem.neighbour) == len(encoding.guide.suffered) == 2 * is_kept
    assert np.array_equal(encoding.problem.first_edge, np.arange(3) * is_kept)
    for channels in itertools.product(pool[-2:], other_pool):
        found = evaluate(network, pl.DataFrame({"trx_id": ["a", "b"], "channel": channels}))
        violations, cost, _ = score(encoding.problem, encoding.slots(pl.Series(channels)))
        assert violations == found.violations
        assert cost * encoding.guide.unit == pytest.approx(found.interference, rel=1e-5)
