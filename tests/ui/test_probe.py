import sys

import pytest

from neosense.ui import probe

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="only Linux lacks displays and libraries")


def without(*libraries):
    def load(name):
        if name in libraries:
            raise OSError(name)

    return load


def test_only_libraries_that_this_display_needs_are_named():
    load = without("libEGL.so.1", "libxcb-icccm.so.4")
    assert probe.missing_packages({"DISPLAY": ":0"}, load) == ["libegl1", "libxcb-icccm4"]
    assert probe.missing_packages({}, load) == ["libegl1"]


def test_a_platform_that_cannot_load_is_reported_instead_of_aborting(monkeypatch):
    monkeypatch.setenv("QT_QPA_PLATFORM", "nonesuch")
    monkeypatch.setattr(probe, "missing_packages", lambda environment: [])
    assert probe.why_no_window() == "The display cannot be opened (no Qt platform plugin could start)"
    assert probe.why_no_window(offscreen=True) == ""


@linux_only
def test_a_missing_library_gets_its_apt_line(monkeypatch):
    monkeypatch.setenv("QT_QPA_PLATFORM", "nonesuch")
    monkeypatch.setattr(probe, "_FOR_QT", {"libnonesuch.so.1": "libnonesuch1"})
    assert "sudo apt install libnonesuch1" in probe.why_no_window()
