"""`neosense run`: the monitor, on the screen or in the terminal."""

import argparse
import math
import os
import signal
import sys
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from neosense.cli import terminal
from neosense.cli.options import add_config_options, add_file_options, config_from, open_source
from neosense.config import Config
from neosense.errors import InputError
from neosense.model import Source
from neosense.runtime.threads import running
from neosense.ui.probe import why_no_window


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--source", default="spi", help="spi for the ADC (the default), sim, sim:SCENARIO, or a WFDB or CSV file"
    )
    add_display_options(parser)
    add_config_options(parser)
    add_file_options(parser)


def add_display_options(parser: argparse.ArgumentParser) -> None:
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--headless", action="store_true", help="show vitals in the terminal; alarms still sound")
    where.add_argument("--fullscreen", action="store_true", help="fill the display (Esc leaves, Ctrl+Q ends)")
    parser.add_argument("--duration", type=_seconds, default=math.inf, metavar="S", help="end after S seconds")
    parser.add_argument("--screenshot", type=_png, metavar="PNG", help="save the screen just before the end")


def run(args: argparse.Namespace) -> int:
    config = config_from(args)
    return watch(open_source(args.source, config, channel=args.channel, fs_hz=args.fs), config, args)


def watch(source: Source, config: Config, args: argparse.Namespace) -> int:
    """Monitor a source as the display options ask, and close it."""
    with closing(source), _caught(signal.SIGINT, signal.SIGTERM) as signals:
        windowed = not args.headless and _window_can_open()
        screen = None
        if windowed or args.screenshot:
            if not windowed and (reason := why_no_window(offscreen=True)):
                raise InputError(f"cannot take a screenshot. {reason}")
            from neosense.ui.app import Screen  # only now is it safe to load Qt

            screen = Screen(offscreen=not windowed)

        with running(source, config) as monitor:

            def over() -> bool:
                return bool(signals) or monitor.snapshot().now_s >= args.duration

            if screen and windowed:
                screen.show(monitor, over, fullscreen=args.fullscreen, screenshot=args.screenshot)
            else:
                terminal.show(monitor, over, sys.stdout)
                if screen:
                    screen.photograph(monitor, args.screenshot)
    return 0


def _window_can_open() -> bool:
    if reason := why_no_window():
        print(f"neosense: {reason}\nneosense: Showing live vitals in the terminal instead", file=sys.stderr)
    return not reason


@contextmanager
def _caught(*numbers: signal.Signals) -> Iterator[list[int]]:
    """Collects these signals in a list. An exception raised inside Qt's event loop would be lost."""
    caught: list[int] = []
    before = [signal.signal(number, lambda number, _: caught.append(number)) for number in numbers]
    try:
        yield caught
    finally:
        for number, handler in zip(numbers, before, strict=True):
            signal.signal(number, handler)


def _seconds(text: str) -> float:
    try:
        if 0 < (seconds := float(text)) < math.inf:
            return seconds
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"must be a number of seconds above 0, not {text!r}")


def _png(text: str) -> Path:
    """Checked now, rather than at the end of a long run."""
    path = Path(text)
    if path.suffix.lower() != ".png" or path.is_dir():
        raise argparse.ArgumentTypeError(f"must name a .png file, not {text!r}")
    if not path.parent.is_dir():
        raise argparse.ArgumentTypeError(f"there is no folder {str(path.parent)!r}")
    if not os.access(path if path.exists() else path.parent, os.W_OK):
        raise argparse.ArgumentTypeError(f"{text!r} cannot be written")
    return path
