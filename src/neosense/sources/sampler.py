"""The sampler process: one thread that reads the ADC on time, and nothing that could hold it up.

Beside a busy Python thread a 1 kHz loop misses most of its slots, so it has an interpreter to itself, without
numpy or Qt. Conversions leave on standard output and the cause of a failure on standard error. The process ends
when its standard input closes, which the kernel sees to however the monitor dies.
"""

import os
import struct
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress

from neosense.sources.mcp320x import AdcError, Mcp320x, open_spi

# Slots are counted on the system's monotonic clock, so they stay true across a restart of this process.
RECORD = struct.Struct("<qH")  # slot, counts
BATCH = 10  # conversions a write
MAX_BACKLOG = 60_000  # conversions kept for a monitor that is not reading; later ones count as missed

MAX_GARBLED_S = 0.05
MAX_ZEROS_S = 1.0  # the front end is AC-coupled: a real signal leaves the rail sooner than this

Conversion = tuple[int, int]


def conversions(
    convert: Callable[[], int | None],
    fs_hz: int,
    clock: Callable[[], float] = time.monotonic,
    sleep: Callable[[float], None] = time.sleep,
) -> Iterator[tuple[int, int | None]]:
    """At most one conversion in each slot. Deadlines are absolute, and a slot that has passed is never made up."""
    slot = int(clock() * fs_hz)
    while True:
        slot += 1
        if (wait_s := slot / fs_hz - clock()) > 0:
            sleep(wait_s)
        slot = max(slot, int(clock() * fs_hz))
        yield slot, convert()


def genuine(replies: Iterable[tuple[int, int | None]], fs_hz: int) -> Iterator[Conversion]:
    """Without a chip SPI reads all ones or all zeros and reports no error. Neither may pass for a still heart."""
    garbled = zeros = 0
    proven = False
    for slot, counts in replies:
        garbled = garbled + 1 if counts is None else 0
        zeros = zeros + 1 if counts == 0 else 0
        if garbled > MAX_GARBLED_S * fs_hz:
            raise AdcError("The ADC does not answer: its null bit reads 1. Check its power, wiring and adc.chip.")
        if zeros > MAX_ZEROS_S * fs_hz:
            raise AdcError("The ADC reads only zeros. Check its power, wiring and adc.channel.")
        proven = proven or bool(counts)
        if proven and counts is not None:
            yield slot, counts


def send(samples: Iterable[Conversion], write: Callable[[bytearray], int]) -> None:
    """Pass conversions on in batches, without ever waiting for the reader."""
    backlog = bytearray()
    for number, sample in enumerate(samples, 1):
        if len(backlog) < MAX_BACKLOG * RECORD.size:
            backlog += RECORD.pack(*sample)
        if number % BATCH == 0:
            with suppress(BlockingIOError):
                del backlog[: write(backlog)]


def _acquire(chip: str, bus: int, device: int, channel: int, fs_hz: int) -> None:
    try:
        adc = Mcp320x(open_spi(bus, device), chip, channel)
        pipe = sys.stdout.fileno()
        os.set_blocking(pipe, False)
        send(genuine(conversions(adc.convert, fs_hz), fs_hz), lambda data: os.write(pipe, data))
    except Exception as error:
        cause = str(error) if isinstance(error, AdcError) else f"The sampler failed: {error!r}."
        print(cause, file=sys.stderr, flush=True)
    finally:
        os._exit(1)  # the main thread is blocked in a read


def main(chip: str, *numbers: str) -> None:
    threading.Thread(target=_acquire, args=(chip, *map(int, numbers)), name="acquisition", daemon=True).start()
    os.read(sys.stdin.fileno(), 1)
    os._exit(0)


if __name__ == "__main__":
    main(*sys.argv[1:])
