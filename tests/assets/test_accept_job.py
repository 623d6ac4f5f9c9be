import pytest

from fapflow.network.accepted.record import read_record
from fapflow_assets.resources import PARTITIONS
from tests.pipeline import failure


def accept(pipeline, key="town", **settings):
    pipeline.instance.add_dynamic_partitions(PARTITIONS.name, ["town"])
    config = {
        "ops": {"accept_plan": {"config": settings}},
        "loggers": {"console": {"config": {"log_level": "CRITICAL"}}},
    }
    job = pipeline.defs.resolve_job_def("accept")
    return job.execute_in_process(config, pipeline.instance, partition_key=key, raise_on_error=False)


def test_it_accepts_the_version_that_is_named_and_undoes_it(pipeline):
    assert "no plan of town is published" in failure(accept(pipeline))
    pipeline.plan()
    assert accept(pipeline).success
    assert read_record(pipeline.folder).on_air.version == 1
    assert accept(pipeline, undo=True).success
    assert read_record(pipeline.folder).on_air is None

    pipeline.plan(seed=1, max_changes=2)
    assert "there are several versions" in failure(accept(pipeline, batch=1))
    done = accept(pipeline, version=1, batch=1)
    assert any(message.startswith("Version 1") for message in pipeline.messages(done))
    assert accept(pipeline, late_reports=True).success


@pytest.mark.parametrize(
    ("settings", "said"),
    [
        ({"key": None}, "No network is chosen"),
        ({"version": "latest"}, "version cannot be 'latest'"),
        ({"batch": 0}, "batch cannot be 0"),
        ({"undo": True, "version": 1}, "Give only one"),
        ({"undo": True}, "nothing to undo"),
    ],
)
def test_a_wrong_launch_gets_a_sentence(pipeline, settings, said):
    assert said in failure(accept(pipeline, **settings))
    assert not read_record(pipeline.folder).entries
