import dagster as dg
import pytest

from tests.pipeline import Pipeline


@pytest.fixture
def instance():
    with dg.DagsterInstance.ephemeral(settings={"telemetry": {"enabled": False}}) as instance:
        yield instance


@pytest.fixture
def pipeline(tmp_path, instance):
    return Pipeline(tmp_path, instance)


@pytest.fixture(scope="module")
def stored_instance():
    with dg.instance_for_test({"telemetry": {"enabled": False}}) as instance:
        yield instance


@pytest.fixture
def emptied_instance(stored_instance):
    """Sensors need an instance on disk, which is slow to make, so the tests share one."""
    for run in stored_instance.get_runs():
        stored_instance.delete_run(run.run_id)
    return stored_instance
