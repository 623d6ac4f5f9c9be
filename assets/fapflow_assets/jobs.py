"""The jobs that search, and their runs."""

import dagster as dg

REPLAN, COMPARE, REFARM = "replan", "compare", "refarm"
PARTITION_TAG = "dagster/partition"

# What the Assets page launches.
_ANY_ASSETS = "__ASSET_JOB"
_STUDIES = {dg.AssetKey("comparison"): COMPARE, dg.AssetKey("refarming"): REFARM}
_RECENT_RUNS = 20


def job_of(run: dg.DagsterRun) -> str | None:
    """The job whose work the run does, however it was launched. None for any other, such as `accept`."""
    if not run.job_name.startswith(_ANY_ASSETS):
        return run.job_name if run.job_name in (REPLAN, COMPARE, REFARM) else None
    assets = run.asset_selection
    if assets is None or dg.AssetKey("frequency_plan") in assets:
        return REPLAN
    return next((job for asset, job in _STUDIES.items() if asset in assets), REPLAN)


def runs_of_network(instance: dg.DagsterInstance, key: str) -> list[dg.RunRecord]:
    """The network's recent runs of these jobs, newest first."""
    records = instance.get_run_records(dg.RunsFilter(tags={PARTITION_TAG: key}), limit=_RECENT_RUNS)
    return [record for record in records if job_of(record.dagster_run)]
