"""Options that several commands share, and the settings and source that they name."""

import argparse
import time
from collections.abc import Callable
from pathlib import Path

from neosense.config import Config, load_config
from neosense.errors import InputError
from neosense.model import Source


def add_config_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--config", type=Path, metavar="FILE", help="settings, in the form of config.toml")
    parser.add_argument("--profile", choices=("neonate", "adult"), help="whose heart this is (default: neonate)")
    parser.add_argument("--mains", type=int, choices=(50, 60), help="mains frequency in Hz (default: 50)")


def add_file_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--channel", metavar="NAME", help="the file's ECG channel, by name or by number from 0 (default: the first ECG)"
    )
    parser.add_argument("--fs", type=float, metavar="HZ", help="sampling rate of a CSV file that has no time column")


def config_from(args: argparse.Namespace) -> Config:
    """The defaults, overridden by --config, overridden by --profile and --mains."""
    config = load_config(args.config) if args.config else Config()
    if args.profile:
        config = config.updated({"profile": args.profile})
    if args.mains:
        config = config.updated({"filters": {"mains_hz": args.mains}})
    return config


def open_source(
    spec: str,
    config: Config,
    *,
    channel: str | None = None,
    fs_hz: float | None = None,
    seed: int = 0,
    clock: Callable[[], float] = time.monotonic,
) -> Source:
    """The source named by `spi`, `sim`, `sim:SCENARIO` or a file's path. It starts at its first `read`."""
    kind, _, scenario = spec.partition(":")
    if spec != "spi" and kind != "sim":
        from neosense.records.reader import read_recording
        from neosense.sources.paced import play

        return play(read_recording(Path(spec), channel=channel, fs_hz=fs_hz), clock)
    if channel is not None or fs_hz is not None:
        raise InputError(f"--channel and --fs apply to files, not to {spec!r}")
    if spec == "spi":
        from neosense.sources.spi import SpiSource

        return SpiSource(config.adc, clock=clock)
    from neosense.sources.paced import PacedSource
    from neosense.sources.simulator import DEFAULT_SCENARIO, SimulatedAdc, named_scenario

    adc = SimulatedAdc(named_scenario(scenario or DEFAULT_SCENARIO), seed=seed, config=config)
    return PacedSource(adc.info, adc.take_mv, clock)
