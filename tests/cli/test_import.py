from tests.exchange_samples import write_samples


def test_importing_a_config_says_what_is_still_needed(cli, tmp_path):
    write_samples(tmp_path)
    done = cli("import", tmp_path / "town.cfg", "--out", tmp_path / "town")
    assert done.returncode == 0
    assert "2 sectors, 3 TRXs" in done.stdout
    assert "licensed channels" in done.stdout
    assert "measurements/" in done.stdout


def test_an_unknown_source_is_refused(cli, tmp_path):
    write_samples(tmp_path)
    done = cli("import", tmp_path / "town.IM.txt", "--out", tmp_path / "town")
    assert (done.returncode, done.stdout) == (2, "")
    assert "NAME.trx.txt" in done.stderr
    assert not (tmp_path / "town").exists()
