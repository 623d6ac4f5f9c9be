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
