"""The sensor, the run queue and cancellation under the real daemon, as `fapflow ui` starts it."""

import os
import signal

import dagster as dg
import pytest

from fapflow.rollout.history import History
from fapflow_assets.runs import SCHEDULED_TAG
from tests.pipeline import BAD_TABLE, contents, interference_text, write_tiny_network
from tests.ui import running_ui, wait_for

pytestmark = pytest.mark.server

Status = dg.DagsterRunStatus
CANCEL = "mutation($run: String!) { terminateRun(runId: $run) { __typename } }"
LAUNCH = """mutation($config: RunConfigData!) { launchRun(executionParams: {
    selector: {repositoryLocationName: "fapflow", repositoryName: "__repository__", jobName: "replan"},
    runConfigData: $config, executionMetadata: {tags: [{key: "dagster/partition", value: "town"}]}
}) { __typename } }"""


def test_the_operators_day(tmp_path, fapflow_home):
    history, folder = History(fapflow_home), tmp_path / "networks" / "town"
    write_tiny_network(folder, "[plan]\ntime_limit = 0.2")
    (folder / "interference").mkdir()
    with (
        running_ui(
            folder.parent, fapflow_home, FAPFLOW_SETTLE_SECONDS=0, FAPFLOW_NIGHTLY_CRON="0 0 29 2 *"
        ) as ui,
        dg.DagsterInstance.from_config(str(fapflow_home / "dagster")) as instance,
    ):

        def run(number):
            return wait_for(lambda: instance.get_runs(ascending=True)[number - 1 :])[0]

        def outcome(number):
            wait_for(lambda: run(number).is_finished)
            return run(number).status

        def events(number):
            return instance.all_logs(run(number).run_id)

        assert outcome(1) == Status.SUCCESS

        (folder / "interference" / "week2.csv").write_text(interference_text(mean_db=5))
        assert outcome(2) == Status.SUCCESS
        assert len({version.summary()["input_hash"] for version in history.versions("town")}) == 2
        published = contents(history.published)

        (folder / "interference" / "week3.csv").write_text(BAD_TABLE)
        assert outcome(3) == Status.FAILURE
        [event] = instance.all_logs(run(3).run_id, dg.DagsterEventType.ASSET_CHECK_EVALUATION)
        [row] = event.dagster_event.event_specific_data.metadata["failing_rows"].records
        assert (row.data["file"], row.data["row"]) == ("interference/week3.csv", "3")

        write_tiny_network(folder, "[plan]\ntime_limit = 600")
        (folder / "interference" / "week3.csv").unlink()
        wait_for(lambda: any("anneal: interference" in event.user_message for event in events(4)))
        ui.graphql(CANCEL, run=run(4).run_id)
        assert outcome(4) == Status.CANCELED

        settings = {"ops": {"plan": {"config": {"seed": 7}}}}
        ui.graphql(LAUNCH, config=settings)
        wait_for(lambda: any("anneal: interference" in event.user_message for event in events(5)))
        engine = instance.all_logs(run(5).run_id, dg.DagsterEventType.ENGINE_EVENT)
        os.kill(int(engine[0].dagster_event.engine_event_data.metadata["pid"].value), signal.SIGKILL)
        assert outcome(5) == Status.FAILURE
        assert run(6).run_config == settings and SCHEDULED_TAG not in run(6).tags

        assert instance.get_runs_count() == 6
        assert [version.number for version in history.versions("town")] == [2, 1]
        assert contents(history.published) == published
