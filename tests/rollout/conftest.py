import pytest

from fapflow import read_network, solve
from fapflow.model.prepared import Prepared
from fapflow.planning.batches.split import split_into_batches
from tests.weeks import City


@pytest.fixture
def city(tmp_path):
    return City(tmp_path / "city")


@pytest.fixture(scope="session")
def first_plan(tmp_path_factory):
    """For the city as it is generated, in at least three batches."""
    network = read_network(City(tmp_path_factory.mktemp("first") / "city").folder)
    found = solve(network, iterations=200, workers=1, seed=1, max_changes=30)
    plan = split_into_batches(Prepared(network), found.evaluation, 0).plan
    assert plan["batch"].max() >= 3
    return plan


@pytest.fixture
def plan(first_plan, tmp_path):
    (tmp_path / "out").mkdir()
    first_plan.write_parquet(tmp_path / "out/plan.parquet")
    return tmp_path / "out/plan.parquet"
