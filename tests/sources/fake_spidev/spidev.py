"""Stands in for the spidev package, with an MCP320x on the bus, modelled clock by clock.

The sampler process finds it through PYTHONPATH. Files in the folder that FAKE_ADC names are its world:

    chip       the part that is fitted; without this file there is no device node
    signal     little-endian 16-bit counts on the inputs, one for each conversion, repeated
    unplugged  while it exists the data line floats, at the level (0 or 1) that it holds
    modules    written here: what the process has imported
"""

import errno
import os
import struct
import sys
from itertools import cycle
from pathlib import Path

FASTEST_CLOCK_HZ = 1_000_000


class FakeChip:
    """`sample(channel)` gives the counts on an input."""

    def __init__(self, part, sample, floating=1):
        self.part, self.sample, self.floating = part, sample, floating
        self.powered_up = False

    def xfer2(self, request):
        din = [byte >> place & 1 for byte in request for place in range(7, -1, -1)]
        dout = (self._answer(din) + [0] * len(din))[: len(din)]
        reply = [int("".join(map(str, dout[at : at + 8])), 2) for at in range(0, len(dout), 8)]
        if isinstance(request, list):
            request[:] = reply  # as the real package does
        return reply

    def _answer(self, din):
        if self.part == "mcp3201":
            silent, channel = 2, 0
        elif 1 not in din:
            return [self.floating] * len(din)
        else:
            start = din.index(1)
            single_ended, *select = din[start + 1 : start + 5]
            assert single_ended
            if self.part == "mcp3202":
                assert select[1], "most significant bit first"
                silent, channel = start + 4, select[0]
            else:
                silent, channel = start + 6, select[0] << 2 | select[1] << 1 | select[2]  # one more clock to sample
        counts = self.sample(channel) if self.powered_up else 0xAAA
        self.powered_up = True
        result = [counts >> place & 1 for place in range(11, -1, -1)]
        return [self.floating] * silent + [0] + result + result[-2::-1]  # then again, least significant bit first


class SpiDev:
    mode = None
    max_speed_hz = 125_000_000

    def open(self, bus, device):
        self._folder = Path(os.environ["FAKE_ADC"])
        if (bus, device) != (0, 0) or not (self._folder / "chip").exists():
            raise FileNotFoundError(errno.ENOENT, "No such file or directory")
        signal = cycle(struct.iter_unpack("<H", (self._folder / "signal").read_bytes()))
        self._chip = FakeChip((self._folder / "chip").read_text(), lambda _channel: next(signal)[0])
        (self._folder / "modules").write_text("\n".join(sys.modules))

    def xfer2(self, request):
        if self.mode != 0 or self.max_speed_hz > FASTEST_CLOCK_HZ:
            return [0xFF] * len(request)
        try:
            return [0xFF * ((self._folder / "unplugged").read_text() == "1")] * len(request)
        except FileNotFoundError:
            return self._chip.xfer2(request)
