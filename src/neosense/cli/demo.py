"""`neosense demo`: the monitor on a simulated birth."""

import argparse

from neosense.cli.options import add_config_options, config_from, open_source
from neosense.cli.run import add_display_options, watch
from neosense.sources.simulator import DEFAULT_SCENARIO, SCENARIO_NAMES


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "scenario",
        nargs="?",
        default=DEFAULT_SCENARIO,
        metavar="SCENARIO",
        help=f"one of {', '.join(SCENARIO_NAMES)} (default: {DEFAULT_SCENARIO})",
    )
    add_display_options(parser)
    add_config_options(parser)


def run(args: argparse.Namespace) -> int:
    config = config_from(args)
    return watch(open_source(f"sim:{args.scenario}", config), config, args)
