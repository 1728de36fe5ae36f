"""What the studies share: their options, their runs over several seeds, and Markdown tables."""

import argparse
import time
from typing import Any

import popsearch


def parser_for(description: str, seeds: int) -> argparse.ArgumentParser:
    """The options that every study has."""
    parser = argparse.ArgumentParser(description=description, formatter_class=argparse.ArgumentDefaultsHelpFormatter)
    parser.add_argument("--seed", type=int, default=1, help="the first seed, and that of generated instances")
    parser.add_argument("--seeds", type=int, default=seeds, help="the runs of each method on each instance")
    parser.add_argument("--threads", type=int, default=1, help="of the CPU")
    parser.add_argument("--cpu-time", action="store_true", help="go by process time, as on a busy machine")
    return parser


def parse(parser: argparse.ArgumentParser) -> argparse.Namespace:
    """Reads the command line, and sets the clock that it asks for."""
    options = parser.parse_args()
    if options.seeds < 1:
        parser.error("--seeds must be at least 1")
    if options.cpu_time:
        time.perf_counter = time.process_time
    return options


def runs(instance: Any, options: argparse.Namespace, seeds: int = 0, **settings: Any) -> list[popsearch.Result]:
    """A run for each seed, or for the first `seeds` of them."""
    return [
        popsearch.solve(instance, seed=options.seed + number, backend="cpu", threads=options.threads, **settings)
        for number in range(seeds or options.seeds)
    ]


def header(*titles: str) -> None:
    """Starts a table."""
    print()
    row(*titles)
    print("|---" * len(titles) + "|")


def row(*cells: object) -> None:
    """Prints a table's next row at once."""
    print("|", " | ".join(map(str, cells)), "|", flush=True)
