"""The two methods of Tseng et al. beside our default, on generated products of the paper's sizes and a larger one."""

import argparse

import popsearch

METHODS = {"Guided-GA": "tseng_guided", "memetic algorithm": "tseng", "default": None}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=60, help="for the paper's methods")
    parser.add_argument("--default-seconds", type=float, default=10)
    parser.add_argument("--sizes", nargs="+", type=int, default=[25, 91, 500])
    parser.add_argument("--threads", type=int)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    print("| connectors |", " | ".join(METHODS), "|\n" + "|---" * (1 + len(METHODS)) + "|")
    for size in options.sizes:
        product, cells = popsearch.generate("assembly", size, options.seed), []
        for experiment in METHODS.values():
            seconds = options.seconds if experiment else options.default_seconds
            result = popsearch.solve(
                product, experiment=experiment, seconds=seconds, seed=options.seed, threads=options.threads
            )
            cells.append(f"{result.objective['similarity']:.2f}")
        print(f"| {size} |", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    main()
