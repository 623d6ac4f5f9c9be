import polars as pl

from fapflow_assets.resources import PARTITIONS
from tests.pipeline import failure, materialized


def study(pipeline, job, asset, **config):
    pipeline.instance.add_dynamic_partitions(PARTITIONS.name, ["town"])
    return pipeline.defs.resolve_job_def(job).execute_in_process(
        {"ops": {asset: {"config": config}}}, pipeline.instance, partition_key="town", raise_on_error=False
    )


def test_refarming_publishes_its_report_and_plans(pipeline):
    metadata = materialized(study(pipeline, "refarm", "refarming", iterations=20, step=3))["refarming"]
    assert metadata["report.html"].endswith("/town/refarmings/0001/report.html")
    assert metadata["freed_khz"] == 600
    folder = pipeline.history.published / "town" / "refarmings" / "0001"
    for plan in pl.read_parquet(pipeline.stored("refarming"))["plan"].drop_nulls():
        assert pl.read_parquet(folder / plan).height == 8


def test_a_comparison_reuses_the_runs_of_the_last(pipeline):
    config = {"solvers": ["anneal", "ea"], "iterations": [2]}
    study(pipeline, "compare", "comparison", seeds=1, **config)
    result = study(pipeline, "compare", "comparison", seeds=2, **config)
    assert "Resuming: 2 of 4 runs are done." in pipeline.messages(result)
    assert materialized(result)["comparison"]["runs.parquet"].endswith("/comparisons/0002/runs.parquet")
    assert pl.read_parquet(pipeline.stored("comparison"))["runs"].to_list() == [2, 2]


def test_a_bad_setting_fails_the_run_with_its_cause(pipeline):
    assert "edge cannot be 'left'" in failure(study(pipeline, "refarm", "refarming", edge="left"))
