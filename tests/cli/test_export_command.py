import pytest

from tests.exchange_samples import SAMPLES, edited, imported


@pytest.fixture
def export(cli, tmp_path):
    def run(*options, changed=None):
        imported(tmp_path, "town.scen", changed)
        return cli("export", "town", "town.ass", *options, cwd=tmp_path)

    return run


def test_the_suffix_picks_the_format(export):
    done = export("--out", "new.cfg")
    assert (done.returncode, done.stdout) == (0, "Wrote new.cfg\nWrote new.rollback.cfg\n")


def test_a_plan_that_breaks_a_rule_is_not_written(export, tmp_path):
    done = export("--format", "xlsx", "--out", "new", changed=edited("town.ass", "(13,+)", "(11,+)"))
    assert (done.returncode, done.stdout) == (3, "")
    assert "not deployable" in done.stderr
    assert not (tmp_path / "new").exists()


def test_force_writes_it_with_a_mark(export, tmp_path):
    done = export("--force", "--out", "new.ass", changed=edited("town.ass", "(13,+)", "(11,+)"))
    assert done.returncode == 3
    assert "NOT DEPLOYABLE" in (tmp_path / "new.ass").read_text()


def test_an_input_is_not_overwritten(export, tmp_path):
    assert export("--format", "xlsx", "--out", "town.ass").returncode == 2
    assert (tmp_path / "town.ass").read_text() == SAMPLES["town.ass"]
