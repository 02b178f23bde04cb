import pytest

from neosense.cli import main
from neosense.vitals import rate


@pytest.mark.parametrize("options", [[], ["--profile", "adult", "--mains", "60"]])
def test_a_sound_installation_passes_every_check(options, capsys):
    assert main(["selftest", *options]) == 0
    table = capsys.readouterr().out
    assert table.count("PASS") == 15
    assert "15 of 15 checks passed" in table


def test_a_monitor_that_miscounts_fails(monkeypatch, capsys):
    monkeypatch.setattr(rate, "FS_HZ", rate.FS_HZ * 1.02)
    assert main(["selftest"]) == 1
    assert next(line for line in capsys.readouterr().out.splitlines() if "Rate 140" in line).endswith("FAIL")
