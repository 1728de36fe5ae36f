"""Table 1 of Rohaninejad et al. on generated instances of its ten sizes, with our default as one more column."""

import argparse

import popsearch

# Parts, machines and families.
SIZES = ["8-2-2", "10-2-2", "12-2-4", "15-3-4", "20-2-6", "25-3-6", "30-3-6", "35-3-6", "40-3-6", "45-4-6"]
METHODS = {
    "exact": {"algorithm": "exact", "warm_start": False},
    "GA-BH": {"experiment": "rohaninejad_bh"},
    "GA-ATC": {"experiment": "rohaninejad_atc"},
    **{f"GA-MLS-{alpha}%": {"experiment": "rohaninejad", "alpha": alpha / 100} for alpha in (5, 10, 15)},
    "default": {},
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=60, help="for the paper's methods")
    parser.add_argument("--default-seconds", type=float, default=10)
    parser.add_argument("--methods", nargs="+", choices=METHODS, default=list(METHODS))
    parser.add_argument("--threads", type=int)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    print("| instance |", " | ".join(options.methods), "|\n" + "|---" * (1 + len(options.methods)) + "|")
    for size in SIZES:
        parts, machines, families = map(int, size.split("-"))
        shop = popsearch.generate("printing", parts, options.seed, machines=machines, families=families)
        cells = []
        for name in options.methods:
            seconds = options.default_seconds if name == "default" else options.seconds
            result = popsearch.solve(shop, seconds=seconds, seed=options.seed, threads=options.threads, **METHODS[name])
            cells.append(f"{result.objective['weighted_tardiness']:.1f}")
        print(f"| {size} |", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    main()
