"""The products of Kalayci and Gupta: each objective's mean, and how many runs reach the optimum."""

from statistics import mean

from harness import header, parse, parser_for, row, runs

import popsearch
from popsearch.experiments import example_path

OPTIMA = {"pc": [4, 20, 0, 19145], "10": [5, 67, 5, 9605], "phone": [10, 9, 80, 925]}
METHODS = {
    "the paper's chain": {"experiment": "kalayci"},
    "the chain at T0 = 1e12": {"experiment": "kalayci", "temperature": 1e12},
    "the chain at T0 = 20": {"experiment": "kalayci", "temperature": 20},
    "our restarts": {"experiment": "kalayci_restarts"},
    "default": {},
}


def main() -> None:
    parser = parser_for(__doc__, seeds=10)
    parser.add_argument("--seconds", type=float, default=1, help="for the phone; the small products get a tenth")
    options = parse(parser)
    header("product", "method", "stations", "balance", "hazard", "demand", "optimal runs")
    for product, optimum in OPTIMA.items():
        line = popsearch.read(example_path(f"kalayci-{product}.json"))
        seconds = options.seconds if product == "phone" else options.seconds / 10
        for name, settings in METHODS.items():
            if "temperature" in settings and product != "phone":
                continue
            values = [list(result.objective.values()) for result in runs(line, options, seconds=seconds, **settings)]
            means = (f"{mean(column):g}" for column in zip(*values, strict=True))
            row(product, name, *means, f"{values.count(optimum)} of {len(values)}")


if __name__ == "__main__":
    main()
