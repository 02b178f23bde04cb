"""`neosense selftest`: run bench waveforms through the installed monitor."""

import argparse
import math

from neosense.analysis.selftest import checks
from neosense.cli.options import add_config_options, config_from

EXIT_FAILED = 1


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_config_options(parser)


def run(args: argparse.Namespace) -> int:
    config = config_from(args)
    print(f"Self-test of the {config.profile} profile on generated waveforms. The sensors and the ADC are not tested.")
    print(f"\n{'Check':<28}{'Measured':>8} {'':<12}{'Limit':>5}  Result")
    passed = []
    for check in checks(config):
        value = check.measure()
        passed.append(value <= check.limit)
        figure, unit = (f"{value:.2f}", check.unit) if math.isfinite(value) else ("none", "")
        print(
            f"{check.name:<28}{figure:>8} {unit:<12}{check.limit:>5g}  {'PASS' if passed[-1] else 'FAIL'}", flush=True
        )
    print(f"\n{sum(passed)} of {len(passed)} checks passed.")
    return 0 if all(passed) else EXIT_FAILED
