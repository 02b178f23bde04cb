"""The real driver and sampling loop, against a fake chip and a fake clock."""

import errno
import sys
from itertools import islice

import numpy as np
import pytest
from sources.fake_spidev import spidev as fake_spidev
from sources.fake_spidev.spidev import FakeChip

from neosense.model import Status
from neosense.pipeline import Pipeline
from neosense.sources import sampler, spi
from neosense.sources.converter import to_mv
from neosense.sources.mcp320x import AdcError, Mcp320x, open_spi
from neosense.sources.simulator import simulate, steady
from neosense.sources.timeline import MAX_BLOCK_S, Timeline

INPUTS = [*(("mcp3208", channel) for channel in range(8)), ("mcp3202", 0), ("mcp3202", 1), ("mcp3201", 0)]


class Clock:
    """Oversleeps by 0.2 ms every time, and by more where `delays_s` says."""

    def __init__(self, delays_s=()):
        self.now_s, self.delays_s, self.sleeps = 500.0, dict(delays_s), 0

    def __call__(self):
        return self.now_s

    def sleep(self, seconds):
        self.sleeps += 1
        self.now_s += seconds + 0.0002 + self.delays_s.get(self.sleeps, 0)


@pytest.mark.parametrize(("part", "channel"), INPUTS)
@pytest.mark.parametrize("floating", [0, 1])
def test_every_input_is_read_exactly(part, channel, floating):
    wanted = [0, 1, 2, 0x555, 0x7FF, 0x800, 0xFFE, 0xFFF]
    counts = iter(wanted)
    adc = Mcp320x(FakeChip(part, lambda asked: next(counts) if asked == channel else 77, floating), part, channel)
    assert [adc.convert() for _ in wanted] == wanted


@pytest.mark.parametrize("part", ["mcp3208", "mcp3202", "mcp3201"])
def test_all_ones_is_not_a_conversion(part):
    class Floating:
        def xfer2(self, request):
            return [0xFF] * len(request)

    assert Mcp320x(Floating(), part, 0).convert() is None


def test_a_failed_transfer_names_its_cause():
    class Broken:
        def xfer2(self, request):
            raise OSError(errno.EIO, "Input/output error")

    with pytest.raises(AdcError, match="Input/output error"):
        Mcp320x(Broken(), "mcp3208", 0)


def test_missing_spidev_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "spidev", None)
    with pytest.raises(AdcError, match="spidev package is not installed"):
        open_spi(0, 0)


def test_a_forbidden_device_says_which_group_to_join(monkeypatch):
    def forbid(self, bus, device):
        raise PermissionError

    monkeypatch.setitem(sys.modules, "spidev", fake_spidev)
    monkeypatch.setattr(fake_spidev.SpiDev, "open", forbid)
    with pytest.raises(AdcError, match=r"/dev/spidev1\.2.*spi group"):
        open_spi(1, 2)


def test_oversleeping_does_not_slow_the_rate():
    clock = Clock()
    slots = [slot for slot, _ in islice(sampler.conversions(lambda: 1, 1000, clock, clock.sleep), 5000)]
    assert slots == list(range(500_001, 505_001))
    assert clock.now_s == pytest.approx(505.0002)


def test_missed_slots_are_skipped_not_made_up_in_a_burst():
    clock = Clock({3: 0.007})
    taken = list(islice(sampler.conversions(clock, 1000, clock, clock.sleep), 6))
    assert np.diff([slot for slot, _ in taken]).tolist() == [1, 8, 1, 1, 1]
    assert min(np.diff([at_s for _, at_s in taken])) > 0.0009


def test_a_garbled_reply_is_dropped_and_a_short_spell_at_the_rail_is_kept():
    replies = [2000, None, 2001, *[0] * 300, 1900]
    kept = dict(sampler.genuine(enumerate(replies), 1000))
    assert kept == {slot: counts for slot, counts in enumerate(replies) if counts is not None}


@pytest.mark.parametrize(("reply", "cause"), [(0, "only zeros"), (None, "does not answer")])
def test_a_missing_chip_gives_a_fault_and_not_one_sample(reply, cause):
    with pytest.raises(AdcError, match=cause):
        next(sampler.genuine(enumerate([reply] * 2000), 1000))


def test_a_reader_that_stalls_loses_only_what_overflows_the_backlog(monkeypatch):
    monkeypatch.setattr(sampler, "MAX_BACKLOG", 50)
    pipe, writes = bytearray(), iter(range(1000))

    def write(data):
        if next(writes) < 10:
            raise BlockingIOError
        pipe.extend(data[:333])  # not a whole number of records
        return min(len(data), 333)

    sampler.send(((slot, 7) for slot in range(200)), write)
    assert np.frombuffer(pipe, spi.RECORD)["slot"].tolist() == [*range(50), *range(110, 200)]


def test_short_dropouts_are_bridged_across_blocks_and_long_ones_are_gaps():
    timeline = Timeline(1000)
    timeline.add(np.array([70, 71]), np.array([0.0, 1.0]))
    assert timeline.take().mv.tolist() == [0, 1]
    timeline.add(np.array([75, 176]), np.array([5.0, 9.0]))
    block = timeline.take()
    np.testing.assert_array_equal(block.mv, [2, 3, 4, 5, *[np.nan] * 100, 9])
    assert block.missed == 103
    assert len(timeline.take().mv) == 0


def test_a_long_outage_keeps_its_length_but_comes_in_pieces():
    timeline = Timeline(1000)
    timeline.add(np.array([0, 600_000]), np.array([1.0, 2.0]))
    blocks = [timeline.take() for _ in range(12)]
    assert sum(len(block.mv) for block in blocks) == 600_001
    assert sum(block.missed for block in blocks) == 599_999
    assert max(len(block.mv) for block in blocks) <= MAX_BLOCK_S * 1000


@pytest.mark.parametrize("part", ["mcp3208", "mcp3201"])
def test_simulator_through_chip_and_driver_to_a_heart_rate(part):
    truth = simulate(steady(150))
    clock = Clock({**dict.fromkeys(range(97, 10_000, 97), 0.001), 2000: 0.009})
    chip = FakeChip(part, lambda _channel: int(truth.counts[int((clock() - 500) * 1000)]))
    replies = islice(sampler.conversions(Mcp320x(chip, part, 0).convert, 1000, clock, clock.sleep), 10_000)
    pipe = bytearray()
    sampler.send(sampler.genuine(replies, 1000), lambda data: pipe.extend(data) or len(data))

    records, timeline = np.frombuffer(pipe, spi.RECORD), Timeline(1000)
    timeline.add(records["slot"], to_mv(records["counts"], 400))
    block = timeline.take()
    vitals = Pipeline(1000, range_mv=truth.info.range_mv).process(block.mv).vitals[-1]
    assert block.missed == 103 + 9
    assert vitals.status is Status.OK
    assert vitals.hr_bpm == pytest.approx(150, abs=1)  # dropping the missed slots would read 1 % fast
