import shutil

import polars as pl
import pytest

from fapflow import InputError, read_network
from fapflow.rollout.accepting import accept, undo
from fapflow.rollout.history import PLANS, History
from fapflow.rollout.published import read_live_network
from tests.raw_reports import finding
from tests.recordings import codes

pytestmark = pytest.mark.slow

NO_CHANNELS = ["serving_channel"]


def refusal(folder, **options):
    with pytest.raises(InputError) as raised:
        read_live_network(folder, **options)
    return finding(raised.value, "plan_mismatch")


def publish(plan):
    return History().publish("city", PLANS, lambda folder: shutil.copy(plan, folder), {"deployable": True})


def rotated(first_plan):
    """Every TRX on another channel."""
    return first_plan.with_columns(channel=(pl.col("previous_channel") + 6) % 40 + 1)


@pytest.mark.parametrize("without", [(), NO_CHANNELS, ["bcch", "bsic", "neighbour_dbm"]])
def test_old_reports_under_channels_copied_by_hand_stop_the_run(city, first_plan, tmp_path, cli, without):
    path = city.report("reports.csv", without=without)
    if "bcch" in without:
        pl.read_csv(path).with_columns(neighbour_id=None, neighbour_dbm=None).write_csv(path)
    city.export_tables(rotated(first_plan))
    done = cli("plan", city.folder, "--out", tmp_path / "new")
    assert done.returncode == 2
    assert "measurements/reports.csv: the reports do not fit the live plan" in done.stderr
    assert "fapflow accept NETWORK PLAN" in done.stderr
    assert not (tmp_path / "new").exists()


def test_a_planner_may_go_on_and_is_warned(city, first_plan, cli):
    city.export_tables(rotated(first_plan))
    with (city.folder / "network.toml").open("a") as settings:
        settings.write('[measurements]\non_mismatch = "warn"\n')
    assert "made under another plan than the live one" in cli("evaluate", city.folder).stdout


def test_files_of_one_sector_each_are_judged_together(city, first_plan):
    path = city.report("reports.csv", without=NO_CHANNELS)
    for (sector,), rows in pl.read_csv(path).partition_by("sector_id", as_dict=True).items():
        rows.write_csv(path.with_name(f"{sector}.csv"))
    path.unlink()
    assert "plan_mismatch" not in codes(read_network(city.folder))
    city.export_tables(rotated(first_plan))
    assert refusal(city.folder).file == "measurements"


@pytest.mark.parametrize(("batch", "option"), [(1, " --batch 1`"), (2, " --batch 2`"), (None, "`")])
def test_a_published_plan_that_was_never_accepted_is_named(city, plan, batch, option):
    publish(plan)
    version = publish(plan)
    assert "plan_mismatch" not in codes(read_live_network(city.folder))
    city.report("new.csv", plan, batch)
    found = refusal(city.folder)
    assert found.file == "measurements/new.csv"
    assert "version 2, which was never accepted" in found.message
    assert f"{version.folder / 'plan.parquet'}{option}" in found.remedy
    assert accept(city.folder, version.folder / "plan.parquet", batch)[0].startswith("Version 2")
    assert read_live_network(city.folder).measured.summary["files"] == 1


def test_beacons_alone_tell_a_first_batch_that_was_copied_by_hand(city, plan, first_plan):
    city.report("reports.csv", without=NO_CHANNELS)
    city.export_tables(plan, first_plan.filter(role="BCCH")["batch"].min())
    found = refusal(city.folder, out=plan.parent)
    assert f"from before the plan in {plan.parent}" in found.message


@pytest.mark.parametrize(("samples", "is_on_air"), [(15, False), (600, True)])
def test_a_far_cell_is_not_taken_for_the_new_beacon_of_a_sector_that_few_hear(
    city, plan, first_plan, samples, is_on_air
):
    bcchs = first_plan.filter(role="BCCH")
    sector, bcch, bsic = bcchs.select("sector_id", "previous_channel", "previous_bsic").row(0)
    free = min(set(range(64)) - set(bcchs["previous_bsic"]))
    is_changed = pl.col("sector_id") == sector
    first_plan.with_columns(
        channel="previous_channel",
        bsic=pl.when(is_changed).then(free).otherwise("previous_bsic"),
        batch=pl.when(is_changed).then(1),
    ).write_parquet(plan)
    path = city.folder / "measurements/reports.csv"
    reports, names_it = pl.read_csv(path), (pl.col("bcch") == bcch) & (pl.col("bsic") == bsic)
    renamed = reports.filter(names_it).sample(samples, seed=0).with_columns(bsic=pl.lit(free, pl.Int64))
    pl.concat([reports.remove(names_it), renamed]).sort("report_id").write_csv(path)
    if is_on_air:
        assert "never accepted" in refusal(city.folder, out=plan.parent).message
    else:
        assert "plan_mismatch" not in codes(read_live_network(city.folder, out=plan.parent))


def test_reports_that_come_late_stop_the_run_until_they_are_filed(city, plan, cli):
    accept(city.folder, plan, 1)
    city.report("late.csv", seed=5)
    assert "--undo" in refusal(city.folder).remedy
    assert "1 file" in cli("accept", city.folder).stdout
    assert read_network(city.folder).measured is None
    assert "nothing has changed" in cli("accept", city.folder).stdout
    undo(city.folder)
    assert city.is_live()


def test_a_plan_that_was_undone_and_is_still_on_air_is_named(city, plan):
    accept(city.folder, plan)
    undo(city.folder)
    city.report("new.csv", plan)
    assert "and then undone" in refusal(city.folder).message


def test_cells_that_the_table_lacks_are_no_mismatch(city, plan):
    publish(plan)
    gone = ["S01", "S03", "S05", "S06", "S08", "S10"]
    for name in "trxs.csv", "sectors.csv", "relations.csv", "measurements/reports.csv":
        ids = pl.col("^(sector|neighbour)_id$")
        table = pl.read_csv(city.folder / name)
        table.filter(~pl.any_horizontal(ids.str.slice(0, 3).is_in(gone))).write_csv(city.folder / name)
    network = read_live_network(city.folder)
    assert network.measured.summary["unresolved_share"] > 0.25
    assert "plan_mismatch" not in codes(network)


@pytest.mark.parametrize("channel", [pl.col("report_id") % 40 + 1, pl.lit(1023)])
def test_calls_that_hop_without_the_table_saying_so_are_no_mismatch(city, plan, channel):
    publish(plan)
    path = city.folder / "measurements/reports.csv"
    hops = pl.col("report_id") % 3 > 0
    pl.read_csv(path).with_columns(
        serving_channel=pl.when(hops).then(channel).otherwise("serving_channel")
    ).write_csv(path)
    assert "plan_mismatch" not in codes(read_live_network(city.folder))
