import json
import shutil
import subprocess
import sys

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from fapflow import InputError, evaluate, read_network, solve
from fapflow.model.changes import change_list
from fapflow.network.accepted.record import RECORD, read_record
from fapflow.rollout.accepting import accept, undo
from fapflow.tables.csv_writer import write_csv
from tests.pipeline import contents, write_tiny_network
from tests.raw_reports import finding
from tests.recordings import codes
from tests.weeks import City

pytestmark = pytest.mark.slow


def users_files(folder):
    return {path: content for path, content in contents(folder).items() if path.parts[0] != RECORD}


def heard(network):
    return network.interference.select("victim", "interferer", "samples").sort("victim", "interferer")


def test_the_live_plan_follows_and_no_file_of_the_user_changes(city, plan, cli):
    files, before = users_files(city.folder), read_network(city.folder)
    done = cli("accept", city.folder, plan.parent, "--batch", 1)
    assert (done.returncode, done.stderr) == (0, "")
    assert "batch 1 of" in done.stdout
    assert city.is_live(plan, 1)
    assert_frame_equal(heard(read_network(city.folder)), heard(before))

    assert cli("accept", city.folder, plan).returncode == 0
    assert city.is_live(plan)
    assert evaluate(read_network(city.folder), plan).changes == 0
    assert "on air already" in cli("accept", city.folder, plan).stdout
    assert len(read_record(city.folder).entries) == 2

    assert "batch 1 of" in cli("accept", city.folder, "--undo").stdout.splitlines()[1]
    assert city.is_live(plan, 1)
    assert cli("accept", city.folder, "--undo").returncode == 0
    after = read_network(city.folder)
    assert_frame_equal(after.trxs, before.trxs)
    assert_frame_equal(after.estimate.pairs, before.estimate.pairs)
    assert "nothing to undo" in cli("accept", city.folder, "--undo").stderr
    assert users_files(city.folder) == files


def test_the_reports_give_much_the_same_matrix_once_the_plan_is_on_air(city, plan):
    before = read_network(city.folder)
    accept(city.folder, plan)
    after = read_network(city.folder)
    assert evaluate(after).interference == pytest.approx(evaluate(before, plan).interference)
    for name in "co_probability", "adjacent_probability":
        assert after.estimate.pairs[name].sum() == pytest.approx(before.estimate.pairs[name].sum(), rel=0.05)


def test_a_table_keeps_the_blind_spots_of_the_plan_that_it_was_measured_under(city, plan):
    read_network(city.folder).interference.write_csv(city.folder / "interference.csv")
    shutil.rmtree(city.folder / "measurements")
    before = read_network(city.folder).estimate.pairs
    accept(city.folder, plan)

    def distance():
        pairs = before.join(read_network(city.folder).estimate.pairs, on=["victim", "interferer"])
        return (pairs["co_probability"] - pairs["co_probability_right"]).abs().sum()

    kept = distance()
    shutil.rmtree(city.folder / RECORD)
    city.export_tables(plan)
    assert kept < distance() / 2


def test_old_reports_may_be_renamed_replaced_or_moved_away(city, plan):
    before, old = heard(read_network(city.folder)), city.folder / "measurements/reports.csv"
    accept(city.folder, plan)
    old.rename(old.with_name("week1.csv"))
    assert_frame_equal(heard(read_network(city.folder)), before)
    shutil.rmtree(old.parent)
    assert_frame_equal(heard(read_network(city.folder)), before)
    city.report("reports.csv", plan)
    network = read_network(city.folder)
    assert network.measured.summary["unresolved_share"] == 0
    assert (
        heard(network)["samples"].sum() == before["samples"].sum() + network.measured.table["samples"].sum()
    )

    # Neither week is lost by going back, although the first one's file is gone.
    undo(city.folder)
    assert city.is_live()
    assert_frame_equal(heard(read_network(city.folder)), heard(network))


@pytest.mark.parametrize("form", ["csv", "meas_json"])
def test_a_log_that_grows_past_the_retune_is_read_from_there_on(tmp_path, plan, form):
    city = City(tmp_path / "city", reports=form)
    (log,) = (city.folder / "measurements").iterdir()
    accept(city.folder, plan)
    new = city.report(f"new{log.suffix}", plan)
    apart = read_network(city.folder)
    log.write_text(log.read_text() + "".join(new.read_text().splitlines(keepends=True)[form == "csv" :]))
    new.unlink()
    assert_frame_equal(heard(read_network(city.folder)), heard(apart))


def test_reports_that_came_before_the_accept_go_with_the_plan_that_they_fit(city, plan):
    city.report("during.csv", plan, batch=2)
    city.report("new.csv", plan, seed=3)
    accept(city.folder, plan)
    filed = read_record(city.folder).on_air.facts.reports
    assert {one.name: one.period for one in filed} == {
        "during.csv": "period-1.parquet",
        "reports.csv": "period.parquet",
    }
    assert read_network(city.folder).measured.summary["files"] == 1


def test_a_file_that_spans_the_retune_is_refused_and_nothing_changes(city, plan):
    old, new = city.folder / "measurements/reports.csv", city.report("new.csv", plan)
    later = pl.read_csv(new).with_columns(pl.col("report_id") + 10**6)
    pl.concat([pl.read_csv(old), later]).write_csv(old)
    new.unlink()
    with pytest.raises(InputError, match=r"(?s)measurements/reports\.csv.*split it there"):
        accept(city.folder, plan)
    assert not read_record(city.folder).entries


def test_the_cell_table_may_show_the_plan_first(city, plan):
    before = heard(read_network(city.folder))
    city.export_tables(plan)
    accept(city.folder, plan)
    assert_frame_equal(heard(read_network(city.folder)), before)
    assert "still count as on air" in undo(city.folder)[1]
    assert_frame_equal(heard(read_network(city.folder)), before)


def test_a_newer_cell_table_wins_and_validate_lists_where_it_differs(city, plan, first_plan, cli):
    accept(city.folder, plan)
    city.export_tables(plan, batch=1)
    assert city.is_live(plan, 1)
    found = json.loads(cli("validate", city.folder, "--json").stdout)
    (differs,) = (one for one in found["findings"] if one["code"] == "differs_from_accepted")
    left_out = first_plan.filter(pl.col("batch") > 1)
    assert [row["trx_id"] for row in differs["rows"]] == left_out["trx_id"].to_list()
    assert differs["rows"][0]["in_table"].startswith(f"channel {left_out['previous_channel'][0]}")
    assert "plan.parquet" in found["accepted"]

    city.export_tables(plan)
    assert "differs_from_accepted" not in codes(read_network(city.folder))


def test_a_table_that_is_only_edited_does_not_take_the_plan_off_the_air(city, plan, first_plan):
    accept(city.folder, plan)
    edited = first_plan.filter(~pl.col("changed"), role="TCH")["trx_id"][0]
    trxs = pl.read_csv(city.folder / "trxs.csv").reverse()
    trxs = trxs.with_columns(pl.when(trx_id=edited).then(None).otherwise("current_channel").name.keep())
    new = trxs.filter(role="TCH").head(1).with_columns(trx_id=pl.lit("new"), current_channel=None)
    pl.concat([trxs, new], how="vertical_relaxed").write_csv(city.folder / "trxs.csv")
    network = read_network(city.folder)
    expected = dict(first_plan.select("trx_id", "channel").rows()) | {edited: None, "new": None}
    assert dict(network.trxs.select("trx_id", "current_channel").rows()) == expected
    assert [row["trx_id"] for row in finding(network, "differs_from_accepted").rows] == [edited]


def test_tchs_in_another_order_are_no_difference(tmp_path):
    (tmp_path / "network.toml").write_text('channels = "1-20"\n')
    (tmp_path / "interference.csv").write_text("victim,interferer,co_probability\nA,B,0.1\n")
    (tmp_path / "trxs.csv").write_text("sector_id,bcch,tchs\nA,1,3 5\nB,7,9\n")
    plan = tmp_path / "plan.tsv"
    plan.write_text("trx_id\tchannel\nA-0\t1\nA-1\t13\nA-2\t5\nB-0\t7\nB-1\t9\n")
    accept(tmp_path, plan)
    for tchs, live in ("5 3", [1, 13, 5]), ("5 13", [1, 5, 13]):
        (tmp_path / "trxs.csv").write_text(f"sector_id,bcch,tchs\nA,1,{tchs}\nB,7,9\n")
        network = read_network(tmp_path)
        assert network.trxs["current_channel"].to_list()[:3] == live
        assert "differs_from_accepted" not in codes(network)


def test_a_change_list_says_which_changes_were_made(city, first_plan, tmp_path, cli):
    write_csv(change_list(first_plan).filter(pl.col("batch") <= 2), tmp_path / "done.csv")
    done = cli("accept", city.folder, tmp_path / "done.csv")
    assert "is not in the plan, and stays as it is" in done.stderr
    assert city.is_live(first_plan, 2)


def test_a_bsic_changes_only_with_the_row_of_its_bcch(city, first_plan, tmp_path):
    row = first_plan.filter("changed", role="TCH").head(1).with_columns(bsic=63 - pl.col("previous_bsic"))
    write_csv(row, tmp_path / "done.csv")
    before = read_network(city.folder).sectors
    accept(city.folder, tmp_path / "done.csv")
    assert_frame_equal(read_network(city.folder).sectors, before)


def test_hopping_follows(tmp_path, cli):
    folder = write_tiny_network(tmp_path / "town", '[hopping]\nmode = "synthesised"\nlist_length = 3', "1-30")
    plan = solve(read_network(folder), iterations=50, workers=1).plan
    assert plan["ma_list"].count() == 4
    write_csv(plan, tmp_path / "plan.csv")
    assert cli("accept", folder, tmp_path / "plan.csv").returncode == 0
    hops = ["ma_list", "hsn", "maio"]
    assert_frame_equal(read_network(folder).trxs.select(hops), plan.select(hops))
    assert evaluate(read_network(folder), plan).changes == 0


def test_a_first_plan_does_not_turn_a_survey_into_a_table_with_blind_spots(tmp_path):
    folder = write_tiny_network(tmp_path / "town")
    pl.read_csv(folder / "trxs.csv").drop("current_channel").write_csv(folder / "trxs.csv")
    found = solve(read_network(folder), iterations=50, workers=1)
    found.plan.write_parquet(tmp_path / "plan.parquet")
    accept(folder, tmp_path / "plan.parquet")
    assert evaluate(read_network(folder)).total_interference == found.evaluation.total_interference


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["out/plan.parquet", "--batch", 99], "has no batch 99"),
        (["bare.csv", "--batch", 1], "has no batches"),
        (["other.csv"], "not in the network"),
        (["bad.csv"], "row 2"),
        (["none.csv"], "none.csv"),
        (["--batch", 1], "without a plan"),
        (["bare.csv", "--undo"], "takes no plan"),
    ],
)
def test_bad_usage_changes_nothing(city, plan, first_plan, tmp_path, cli, arguments, said):
    first_plan.select("trx_id", "channel").write_csv(tmp_path / "bare.csv")
    first_plan.with_columns(pl.col("trx_id") + "x").write_csv(tmp_path / "other.csv")
    first_plan.with_columns(batch=pl.lit("soon")).write_csv(tmp_path / "bad.csv")
    done = cli("accept", city.folder, *arguments, cwd=tmp_path)
    assert (done.returncode, said in done.stderr) == (2, True)
    assert not read_record(city.folder).entries


@pytest.mark.parametrize("name", ["entry.json", "after.parquet", "period.parquet"])
def test_a_damaged_record_stops_the_run(city, plan, name):
    accept(city.folder, plan)
    path = city.folder / RECORD / "0001" / name
    path.write_bytes(path.read_bytes()[:-20])
    with pytest.raises(InputError, match=f"{RECORD}/0001/{name}"):
        read_network(city.folder)


def test_with_its_only_period_deleted_a_network_is_not_taken_for_perfect(city, plan):
    accept(city.folder, plan)
    (city.folder / RECORD / "0001/period.parquet").unlink()
    assert read_network(city.folder).estimate.measured_pairs == 0
    pl.read_csv(city.folder / "sectors.csv").drop("x", "y").write_csv(city.folder / "sectors.csv")
    with pytest.raises(InputError, match="no sector has a position to predict it from"):
        read_network(city.folder)


KILLED = """
import os, sys
from pathlib import Path
from fapflow.rollout.accepting import accept
folder, plan, steps = Path(sys.argv[1]), Path(sys.argv[2]), int(sys.argv[3])
def die(event, arguments):
    global steps
    if event in ("open", "os.rename", "os.mkdir") and ".new" in str(arguments[0]):
        steps -= 1
        if not steps:
            os._exit(9)
sys.addaudithook(die)
accept(folder, plan)
"""


def test_a_kill_leaves_the_old_state_and_the_next_accept_clears_up(city, plan):
    for steps in range(3, 100, 7):
        done = subprocess.run([sys.executable, "-c", KILLED, city.folder, plan, str(steps)], timeout=600)
        if not done.returncode:
            break
        assert (done.returncode, city.is_live()) == (9, True)
    assert steps > 10
    assert city.is_live(plan)
    assert [path.name for path in (city.folder / RECORD).iterdir() if path.is_dir()] == ["0001"]


@pytest.mark.parametrize("accepted", [None, 1, 3])
def test_an_export_has_one_batch_and_its_rollback_whatever_is_on_air(
    city, plan, first_plan, tmp_path, cli, accepted
):
    if accepted:
        accept(city.folder, plan, accepted)
    template, out = tmp_path / "t.j2", tmp_path / "batch.txt"
    template.write_text("{% for trx in trxs %}{{ trx.trx_id }},{{ trx.new_channel }}\n{% endfor %}")
    assert (
        cli("export", city.folder, plan, "--template", template, "--out", out, "--batch", 2).returncode == 0
    )
    for path, column in (out, "channel"), (tmp_path / "batch.rollback.txt", "previous_channel"):
        expected = [
            f"{trx},{channel}"
            for trx, channel in first_plan.filter("changed", batch=2).select("trx_id", column).rows()
        ]
        assert sorted(path.read_text().split()) == sorted(expected)
    assert cli("export", city.folder, plan, "--out", tmp_path / "plan.ass", "--batch", 2).returncode == 0
    assert (
        evaluate(read_network(city.folder), tmp_path / "plan.ass").plan["channel"].to_list()
        == city.tables_under(plan, 2)["trxs"]["current_channel"].to_list()
    )
