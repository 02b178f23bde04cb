from dataclasses import replace

import pytest
from runtime.rig import names

from neosense.config import Config
from neosense.ui.alarm_bar import AlarmBar
from neosense.ui.pages import Page, SettingCard, SetupPage
from neosense.ui.rate import RatePanel
from neosense.ui.settings import TABS
from neosense.ui.widgets import Button

LESS, MORE = "\N{MINUS SIGN}", "+"


def test_every_button_suits_a_wet_glove(bedside):
    buttons = bedside.window.findChildren(Button)
    assert len(buttons) > 30
    for button in buttons:
        assert min(button.width(), button.height()) >= 56
        assert button.parentWidget().rect().contains(button.geometry())


def test_birth_then_lap(bedside):
    assert "birth not marked" in bedside.words()
    bedside.touch("Birth")
    bedside.wait(5.5)
    bedside.touch("Birth")
    bedside.wait(2.25)
    assert {"00:07", "since birth", "Lap  00:02"} <= set(bedside.words())


def test_a_mark_is_confirmed_and_stays_on_the_trend(bedside):
    bedside.touch("Mark event", "Mark event")
    assert "Event 2 marked" in bedside.words()
    bedside.wait(4)
    assert "Event 2 marked" not in bedside.words()
    assert "2" in bedside.words()


def test_the_birth_is_named_until_it_leaves_the_trend(bedside):
    bedside.touch("Birth")
    now = bedside.wait(0.05)
    for age_s, named in ((1, True), (179, True), (182, False)):
        bedside.window.present(replace(now, now_s=age_s))
        assert ("Birth" in bedside.words()) == named


def test_pause_counts_down_and_a_second_touch_resumes(bedside):
    bedside.bpm = 80
    bedside.wait(1)
    bedside.touch("Pause sound")
    bedside.wait(3.5)
    assert "Paused 01:57" in bedside.words()
    bedside.touch("Pause sound")
    assert "Pause sound" in bedside.words()


@pytest.mark.parametrize(
    ("touches", "wait_s", "reset"),
    [
        (["New baby", "Start new baby"], 0, True),
        (["New baby"], 0, False),
        (["New baby", "New baby", "New baby"], 0, False),
        (["New baby", "Cancel", "Start new baby"], 0, False),
        (["New baby", "Start new baby"], 9, False),
    ],
)
def test_new_baby_takes_a_deliberate_answer(bedside, touches, wait_s, reset):
    bedside.touch("Birth")
    for name in touches:
        bedside.touch(name)
        now = bedside.wait(wait_s + 0.1)
    assert (now.baby, "birth not marked" in bedside.words()) == (reset, reset)


def test_no_page_covers_the_rate_the_bar_or_a_bedside_button(bedside):
    always = [bedside.find(RatePanel), bedside.find(AlarmBar), bedside.find(Button, "Pause sound")]
    for page in bedside.window.findChildren(Page):
        assert not any(bedside.place(page).intersects(bedside.place(widget)) for widget in always)


def test_setup_closes_by_touch_or_when_left_alone(bedside):
    setup = bedside.find(SetupPage)
    bedside.touch("Setup", "Close")
    assert not setup.isVisible()
    bedside.touch("Setup")
    bedside.wait(20)
    bedside.touch("Filters")
    bedside.wait(20)
    assert setup.isVisible()
    bedside.wait(11)
    assert not setup.isVisible()


@pytest.mark.parametrize(
    ("tab", "card", "touches", "change"),
    [
        ("Filters", "Mains comb", ["Off"], {"filters": {"comb": False}}),
        ("Filters", "Low-pass", ["Off"], {"filters": {"low_pass": False}}),
        ("Filters", "Median", ["Off", "Off"], {"filters": {"median": False}}),
        ("Filters", "Median window", [MORE, MORE], {"filters": {"median_ms": 9}}),
        ("General", "Mains", ["60 Hz"], {"filters": {"mains_hz": 60}}),
        ("General", "Profile", ["Adult"], {"profile": "adult"}),
        ("General", "Beat tone", ["On"], {"sound": {"beat_tone": True}}),
        ("General", "Alarm volume", [LESS] * 9, {"sound": {"volume": 0.2}}),
        ("Alarms", "Low under", [MORE] * 9, {"alarms": {"neonate": {"low_bpm": 120}}}),
        ("Alarms", "No heartbeat for", [LESS], {"alarms": {"neonate": {"asystole_s": 3.5}}}),
    ],
)
def test_a_setting_reaches_the_pipeline(bedside, tab, card, touches, change):
    bedside.touch("Setup", tab)
    bedside.touch(*touches, within=bedside.find(SettingCard, card))
    bedside.wait(0.05)
    assert bedside.pipelines[0].config == Config().updated(change)


def test_limits_belong_to_the_profile_and_never_cross(bedside):
    bedside.touch("Setup", "General", "Adult", "Alarms")
    card = bedside.find(SettingCard, "Very low under")
    bedside.touch(*[MORE] * 5, within=card)
    assert not card.findChild(Button, MORE).isEnabled()
    bedside.bpm = 44
    now = bedside.wait(1)
    assert (now.config.limits.very_low_bpm, names(now)) == (45, ["hr_very_low"])
    assert now.config.alarms.neonate == Config().alarms.neonate


@pytest.mark.parametrize("setting", [setting for tab in TABS.values() for setting in tab], ids=lambda s: s.name)
@pytest.mark.parametrize("direction", [-1, 1])
def test_every_setting_stops_at_a_bound(setting, direction):
    config = Config()
    for _ in range(30):
        config = setting.moved(config, direction) or config
    assert setting.moved(config, direction) in (None, config)
