import polars as pl
import pytest

from fapflow.rollout.accepting import accept
from fapflow_assets.runs import NIGHTLY_TAG, SCHEDULED_TAG
from tests.pipeline import Pipeline
from tests.weeks import City

SCHEDULED = {SCHEDULED_TAG: "true"}
pytestmark = pytest.mark.slow


@pytest.fixture
def town(tmp_path, instance):
    City(tmp_path / "networks/town")
    return Pipeline(tmp_path, instance)


def run(town, tags=None, **settings):
    assert town.plan(tags=tags, **{"iterations": 300, "workers": 1} | settings).success
    return town.history.latest("town")


def plan_of(version):
    return pl.read_parquet(version.folder / "plan.parquet")


def test_they_propose_only_changes_that_pay_unless_the_user_names_a_price(town):
    accept(town.folder, run(town).folder / "plan.parquet")
    summary = run(town, SCHEDULED, seed=1).summary()
    price = summary["settings"]["plan"]["change_cost"]
    assert price == pytest.approx(0.2 * summary["live_total_interference"] / 121, rel=0.05)
    assert summary["live_total_interference"] - summary["total_interference"] >= price * summary["changes"]

    with (town.folder / "network.toml").open("a") as settings:
        settings.write("change_cost = 0\n")
    assert run(town, SCHEDULED).summary()["settings"]["plan"]["change_cost"] == 0


def test_unchanged_input_replaces_a_proposal_only_with_a_clearly_better_one(town):
    poor = run(town, max_changes=3)
    good = run(town, SCHEDULED, iterations=2000)
    assert good.number == poor.number + 1
    assert run(town, SCHEDULED | {NIGHTLY_TAG: "true"}, seed=2, iterations=100) == good


def test_a_manual_run_with_the_same_settings_publishes_the_plan_that_stands(town):
    first = run(town, iterations=None, time_limit=0.2, max_changes=2)
    again = run(town, iterations=None, time_limit=0.2, max_changes=2)
    assert again.number == first.number + 1
    assert plan_of(again).equals(plan_of(first))
    assert not plan_of(run(town, max_changes=1)).equals(plan_of(first))
