"""Eight recordings of a real BSC, against the figures that were worked out for them independently."""

import json
import re
import shutil
from pathlib import Path

import polars as pl
import pytest

from fapflow import InputError, evaluate, read_network, solve
from fapflow.interference.recordings.records import parse_recordings
from fapflow.model.prepared import Prepared
from fapflow.network.accepted.record import RECORD
from fapflow.planning.batches.split import split_into_batches
from fapflow.rollout.accepting import accept
from fapflow.rollout.published import read_live_network
from tests.recordings import codes

MANUAL = Path(__file__).parents[2] / "docs/recordings.md"
# Started; records of types 51, 52 and 53; bytes of padding; reports.
FILES = [
    ("2010-12-09 08:01:45", 186, 9184, 3435, 285, 42_035_944),
    ("2010-12-09 18:26:29", 186, 9452, 3405, 91, 46_970_849),
    ("2010-12-10 08:01:50", 186, 9429, 3406, 491, 40_069_194),
    ("2010-12-10 18:26:24", 186, 9565, 3391, 480, 43_680_241),
    ("2010-12-14 08:01:46", 183, 9103, 5062, 396, 40_806_000),
    ("2010-12-14 18:26:29", 186, 9376, 4919, 313, 45_122_489),
    ("2010-12-15 08:01:55", 186, 9260, 4946, 444, 42_514_372),
    ("2010-12-15 18:26:29", 185, 9366, 4944, 201, 45_798_774),
]


@pytest.fixture(scope="module")
def samples(shared):
    return shared / "vendors/ericsson"


@pytest.fixture(scope="module")
def cells(samples):
    return pl.read_csv(samples / "cells.csv")


@pytest.fixture(scope="module")
def parsed(samples):
    contents = [path.read_bytes() for path in sorted(samples.glob("BARFIL*"))]
    return [(data, *parse_recordings(data, "file")) for data in contents]


@pytest.fixture(scope="module")
def folder(samples, cells, tmp_path_factory):
    """As the manual has a planner make it."""
    folder = tmp_path_factory.mktemp("bsc")
    shutil.copytree(samples, folder / "measurements", ignore=shutil.ignore_patterns("*.csv"))
    (folder / "measurements").chmod(0o755)
    is_ours = pl.col("recorded") == "yes"
    cells.with_columns(
        trx_count=pl.when(is_ours).then("trx_count"), locked=pl.when(~is_ours).then(pl.lit("yes"))
    ).write_csv(folder / "trxs.csv")
    (folder / "network.toml").write_text(re.search(r"```toml\n(.*?)```", MANUAL.read_text(), re.S)[1])
    return folder


@pytest.fixture(scope="module")
def network(folder):
    return read_network(folder)


def stacked(parsed, kind):
    return pl.concat(getattr(one, kind).with_columns(file=n) for n, (_, one) in enumerate(parsed))


def test_the_records(parsed):
    for (data, one), expected in zip(parsed, FILES, strict=True):
        counts = one.groups.height, one.heard.height, one.silent.height
        padding = len(data) - (2 * 52 + 25 * counts[0] + 85 * counts[1] + 19 * counts[2])
        assert (one.started, *counts, padding, one.groups["reports"].sum()) == expected
        assert (one.groups["cell"].n_unique(), one.thresholds_db) == (83, (12, 0, 0, 0, 0))
    assert int.from_bytes(parsed[0][0][-285 - 52 :][10:14], "little") == 12_807
    groups, heard, silent = (stacked(parsed, kind) for kind in ("groups", "heard", "silent"))
    assert heard.select("counter_0", "counter_1").sum().row(0) == (1_031_019_282, 327_828_967)
    assert heard.filter(pl.col("samples") > pl.col("listed")).height == 5
    both = heard.join(groups, on=["file", "cell", "group"])
    assert both.filter(pl.col("listed") > pl.col("reports")).height == 21
    assert silent.filter(listed=0).height == 500


def test_the_cell_table(cells):
    assert (cells.height, cells["trx_count"].sum()) == (285, 1836)
    assert cells.filter(recorded="yes")["trx_count"].sum() == 575
    with_bcch = cells.drop_nulls("bcch")["confident"]
    assert ((with_bcch == "yes").sum(), (with_bcch == "no").sum(), cells["bcch"].null_count()) == (252, 26, 7)


def test_each_beacon_has_its_class(network):
    measured, heard = network.measured, network.measured.recordings.heard
    assert (heard.height, heard["is_defined"].sum()) == (11_550, 2087)
    classes = heard.group_by("outcome").agg(pl.len(), pl.col("co_probability").sum().round(3))
    assert set(classes.rows()) == {
        ("self", 20, 16.450),
        ("other_band", 3621, 100.817),
        ("own_bcch", 62, 0.039),
        ("unknown", 3664, 15.431),
        ("too_far", 4, 0.000),
        ("resolved", 4179, 139.509),
    }
    co, adjacent = network.interference["co_probability"], network.interference["adjacent_probability"]
    assert (len(co), (co > 0).sum(), (co >= 0.01).sum()) == (4179, 4086, 1335)
    assert (round(co.sum(), 3), round(adjacent.sum(), 3)) == (139.509, 8.601)
    assert (measured.summary["reports"], measured.summary["recorded_cells"]) == (346_997_863, 78)
    assert round(measured.summary["unresolved_interference_share"], 2) == 0.10


def test_wrong_denominators_would_show(network, parsed):
    resolved = network.measured.recordings.heard.filter(outcome="resolved")
    resolved = resolved.select("bcch", "bsic", cell=network.sectors["sector_id"].gather(resolved["victim"]))
    sums = stacked(parsed, "heard").group_by(resolved.columns).agg(pl.col("counter_0", "listed").sum())
    reports = stacked(parsed, "groups").group_by("cell").agg(pl.col("reports").sum())
    rows = resolved.join(sums, on=resolved.columns).join(reports, on="cell")
    wrong = rows.select(
        (pl.col("counter_0") / pl.col(name)).sum().round(3).alias(name) for name in ("listed", "reports")
    )
    assert wrong.row(0) == (143.732, 127.281)


def test_the_worked_pairs(network):
    pairs = network.measured.recorded.select(
        "victim",
        "interferer",
        pl.col("scanned_reports").round(2),
        pl.col("co_probability", "adjacent_probability").round(6),
    ).rows_by_key(["victim", "interferer"], unique=True)
    assert pairs["BZ1043A", "BZ1043B"] == (7_108_895, 0.416567, 0.020831)
    assert pairs["BZ1078A", "BZ1058B"] == (39_383.87, 0.012010, 0.000114)
    assert pairs["BZ1071A", "BZ1046B"] == (213_567, 0, 0)
    assert not pairs.keys() & {("BZ1042A", "BZ1046B"), ("BZ1099A", "BZ1004C"), ("BZ1044B", "BZ1044B")}
    victim = network.sectors["sector_id"].index_of("BZ1044B")
    (itself,) = network.measured.recordings.heard.filter(victim=victim, outcome="self").to_dicts()
    assert (itself["bcch"], itself["bsic"], round(itself["scanned_reports"])) == (51, 22, 4_627_993)
    assert itself["co_probability"] == pytest.approx(3_933_530 / 4_627_993)


@pytest.mark.slow
def test_the_manual_gives_a_dual_band_plan_with_the_other_cells_fixed(cli, folder, cells, tmp_path):
    done = cli("plan", folder, "--out", tmp_path, "--iterations", 20, "--workers", 1)
    assert done.returncode == 0, done.stdout + done.stderr
    plan = pl.read_parquet(tmp_path / "plan.parquet").select("sector_id", "channel", new_bsic="bsic")
    plan = plan.join(cells, on="sector_id")
    ours, others = plan.filter(recorded="yes"), plan.filter(recorded="no")
    assert (ours.height, ours["channel"].null_count(), others.height) == (575, 0, 202)
    assert ((ours["channel"] >= 512) == (ours["layer"] == "GSM1800")).all()
    assert others.select("channel", "new_bsic").rows() == others.select("bcch", "bsic").rows()
    summary = json.loads((tmp_path / "summary.json").read_text())
    missing = pl.read_csv(tmp_path / "neighbour_findings.csv")
    assert summary["deployable"] and summary["neighbours"]["missing"] == missing.height > 0


@pytest.mark.slow
def test_they_keep_their_meaning_past_an_accept_and_stop_a_run_without_one(folder, network, tmp_path):
    bsc, plan = shutil.copytree(folder, tmp_path / "bsc"), tmp_path / "out/plan.parquet"
    found = solve(network, iterations=30, workers=1)
    plan.parent.mkdir()
    split_into_batches(Prepared(network), found.evaluation, 0).plan.write_parquet(plan)
    assert found.plan.filter("changed", role="BCCH").height > 20
    assert "plan_mismatch" not in codes(read_live_network(bsc, out=plan.parent))

    accept(bsc, plan)
    accepted = read_live_network(bsc, out=plan.parent)
    assert accepted.measured is None
    assert evaluate(accepted).interference == pytest.approx(found.evaluation.interference)

    shutil.rmtree(bsc / RECORD)
    beacons = found.plan.filter("changed", role="BCCH")
    cells = pl.read_csv(bsc / "trxs.csv", infer_schema=False)
    bcch = pl.col("sector_id").replace_strict(
        beacons["sector_id"], beacons["channel"].cast(str), default=pl.col("bcch")
    )
    cells.with_columns(bcch=bcch).write_csv(bsc / "trxs.csv")
    with pytest.raises(InputError, match="do not fit the live plan"):
        read_network(bsc)
