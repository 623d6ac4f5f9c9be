import dagster as dg
import pytest

from tests.pipeline import Pipeline


@pytest.fixture
def pipeline(tmp_path):
    with dg.DagsterInstance.ephemeral(settings={"telemetry": {"enabled": False}}) as instance:
        yield Pipeline(tmp_path, instance)
