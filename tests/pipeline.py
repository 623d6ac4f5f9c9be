"""A tiny network on disk, and the real Dagster definitions over a folder of such networks."""

from itertools import permutations

import dagster as dg

from fapflow.rollout.history import History
from fapflow_assets.definitions import build_defs
from fapflow_assets.resources import PARTITIONS

SECTORS = ["A", "B", "C", "D"]
BAD_TABLE = "victim,interferer,mean_db,std_db\nA,B,10,4\nA,C,10,-4\n"


def interference_text(mean_db=10):
    rows = (f"{victim},{other},{mean_db},4\n" for victim, other in permutations(SECTORS, 2))
    return "victim,interferer,mean_db,std_db\n" + "".join(rows)


def write_tiny_network(folder, settings="", channels="1-6"):
    """Four sectors with two TRXs each. All are live on channels 1 and 3: valid, and easy to beat."""
    folder.mkdir(parents=True, exist_ok=True)
    rows = (f"{sector}{n},{sector},{channel}\n" for sector in SECTORS for n, channel in enumerate([1, 3]))
    (folder / "trxs.csv").write_text("trx_id,sector_id,current_channel\n" + "".join(rows))
    (folder / "interference.csv").write_text(interference_text())
    (folder / "network.toml").write_text(f'channels = "{channels}"\n{settings}\n')
    return folder


def write_impossible_network(folder):
    """Each sector fits its channels, but A and B must keep further apart than the band is wide."""
    write_tiny_network(folder)
    (folder / "relations.csv").write_text("sector_id,neighbour_id,min_separation\nA,B,4\n")
    return folder


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


class Pipeline:
    def __init__(self, root, instance):
        self.networks, self.instance = root / "networks", instance
        self.folder = self.networks / "town"
        if not self.folder.exists():
            write_tiny_network(self.folder)
        self.history = History(root / "home")
        self.defs = build_defs(self.networks, self.history.home, "http://127.0.0.1:1/files/", 0)
        self.cursor = None

    def run(self, *assets, key="town", job=None, tags=None, **settings):
        """As the UI does it: `assets` of the implicit job, or all of them."""
        self.instance.add_dynamic_partitions(PARTITIONS.name, [key])
        job = self.defs.resolve_job_def(job) if job else self.defs.resolve_implicit_global_asset_job_def()
        config = {"ops": {"plan": {"config": settings}}} if settings else {}
        return job.execute_in_process(
            config | {"loggers": {"console": {"config": {"log_level": "ERROR"}}}},
            self.instance,
            partition_key=key,
            asset_selection=[dg.AssetKey(name) for name in assets] or None,
            tags=tags,
            raise_on_error=False,
        )

    def plan(self, **options):
        return self.run(job="replan", **{"iterations": 20} | options)

    def tick(self):
        """One evaluation of the sensor, with its partitions applied as the daemon would."""
        context = dg.build_sensor_context(
            self.instance, self.cursor, definitions=self.defs, instance_ref=self.instance.get_ref()
        )
        result = self.defs.resolve_sensor_def("input_changed").evaluate_tick(context)
        self.cursor = result.cursor or self.cursor
        for request in result.dynamic_partitions_requests:
            if isinstance(request, dg.AddDynamicPartitionsRequest):
                self.instance.add_dynamic_partitions(PARTITIONS.name, request.partition_keys)
            else:
                for key in request.partition_keys:
                    self.instance.delete_dynamic_partition(PARTITIONS.name, key)
        return result.run_requests

    def settle(self):
        """Ticks until all is quiet. Records each requested run, as the daemon does before it launches one."""
        requests = []
        for _ in range(3):
            for request in self.tick():
                tags = request.tags | {"dagster/sensor_name": "input_changed"}
                self.instance.add_run(
                    dg.DagsterRun(request.job_name, run_config=request.run_config, tags=tags)
                )
                requests.append(request)
        return requests

    def stored(self, asset):
        return self.history.home / "assets" / "town" / f"{asset}.parquet"

    def messages(self, result):
        return [entry.user_message for entry in self.instance.all_logs(result.run_id)]


def materialized(result):
    """Each asset that the run made, with its metadata."""
    made = (event.materialization for event in result.get_asset_materialization_events())
    return {one.asset_key.path[-1]: {name: v.value for name, v in one.metadata.items()} for one in made}


def failed_checks(result):
    """Each failed check as `asset.check`, with the rows that it shows."""
    return {
        f"{check.asset_key.path[-1]}.{check.check_name}": [
            r.data for r in check.metadata["failing_rows"].records
        ]
        for check in result.get_asset_check_evaluations()
        if not check.passed
    }


def failure(result):
    return "\n".join(event.step_failure_data.error.message for event in result.get_step_failure_events())
