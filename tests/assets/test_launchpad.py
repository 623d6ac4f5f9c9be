import sys

import pytest
import yaml
from dagster._core.snap.snap_to_yaml import default_values_yaml_from_type_snap

from tests.pipeline import failure, write_tiny_network


def opening_settings(pipeline, job):
    snapshot = pipeline.defs.resolve_job_def(job).get_job_snapshot()
    schema = snapshot.config_schema_snapshot
    root = schema.get_config_snap(snapshot.mode_def_snaps[0].root_config_key)
    return yaml.safe_load(default_values_yaml_from_type_snap(schema, root))


def launch(pipeline, job, config, key="town"):
    pipeline.instance.add_dynamic_partitions("networks", ["town"])
    return pipeline.defs.resolve_job_def(job).execute_in_process(
        config, pipeline.instance, partition_key=key, raise_on_error=False
    )


def test_the_settings_it_opens_with_leave_network_toml_in_charge(pipeline):
    write_tiny_network(pipeline.folder, "[plan]\nmax_changes = 2\nseed = 5")
    config = opening_settings(pipeline, "replan")
    shown = config["ops"]["plan"]["config"]
    assert (shown["time_limit"], shown["max_changes"]) == ("network.toml, else 30", "network.toml, else none")
    shown |= {"iterations": 20, "seed": 9}
    assert launch(pipeline, "replan", config).success
    used = pipeline.history.latest("town").summary()["settings"]["plan"]
    assert (used["max_changes"], used["seed"]) == (2, 9)


def test_the_studies_open_with_their_usual_settings(pipeline):
    assert opening_settings(pipeline, "refarm")["ops"]["refarming"]["config"]["edge"].endswith("else upper")
    shown = opening_settings(pipeline, "compare")["ops"]["comparison"]["config"]
    assert shown == {"solvers": ["anneal", "aco", "aco*", "ea"], "seeds": 5, "time_limits": [5]}


@pytest.mark.parametrize("value", ["soon", [3], -1])
def test_a_bad_value_is_named(pipeline, value):
    result = launch(pipeline, "replan", {"ops": {"plan": {"config": {"time_limit": value}}}})
    assert f"time_limit cannot be {value!r}" in failure(result)


@pytest.mark.parametrize("job", ["replan", "compare", "refarm", "accept"])
def test_a_launch_with_no_network_gets_a_sentence(pipeline, job):
    result = launch(pipeline, job, {}, key=None)
    [error] = (event.step_failure_data.error for event in result.get_step_failure_events())
    assert "No network is chosen." in error.message
    assert not error.stack and not error.cause and not hasattr(sys, "tracebacklimit")
