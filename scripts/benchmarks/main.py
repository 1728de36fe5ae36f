"""Measures popsearch beside its peers, with the same cores and the same time. Run it on an idle machine."""

import argparse
from importlib.metadata import version
from pathlib import Path

import defaults
import psutil
import quality
import scale
import speed

from popsearch.engine.backends.choice import find_gpus, usable_cores

PARTS = {"quality": quality.run, "speed": speed.run, "scale": scale.run, "defaults": defaults.run}
PACKAGES = ["popsearch", "numba", "pyjobshop", "ortools", "didppy", "pymoo"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"some of {', '.join(PARTS)}; by default, all but the last")
    parser.add_argument("--folder", type=Path, help="instances for `quality`, in place of generated ones")
    parser.add_argument("--instances", type=int, default=3, help="generated for each problem")
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--threads", type=int, default=usable_cores())
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    if unknown := set(options.parts) - PARTS.keys():
        parser.error(f"unknown part {min(unknown)}")
    options.backends = {"CPU": {"backend": "cpu", "threads": options.threads}}
    if find_gpus()[0]:
        options.backends["GPU"] = {"backend": "cuda"}
    print(", ".join(f"{name} {version(name)}" for name in PACKAGES), f"on {options.threads} threads")
    for part in options.parts or list(PARTS)[:-1]:
        psutil.cpu_times_percent()
        PARTS[part](options)
        if stolen := getattr(psutil.cpu_times_percent(), "steal", 0):
            print(f"\nThe host of this virtual machine withheld {stolen}% of the cores' time.")


if __name__ == "__main__":
    main()
