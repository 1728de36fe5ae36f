"""Table 1 of Rohaninejad et al. on generated instances of its ten sizes, with our default as one more column.

A cell is the best weighted tardiness over the seeds, and the mean seconds. The GAs have equally many
generations, and the RPD is the deviation from the mean of the paper's methods on an instance.
"""

from statistics import mean

from harness import header, parse, parser_for, row, runs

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
PAPER_RPD = {"exact": 6.4, "GA-BH": 3.6, "GA-ATC": 2.9, "GA-MLS-5%": -3.3, "GA-MLS-10%": -6.6, "GA-MLS-15%": -2.9}


def mean_rpd(table: list[dict[str, float]], method: str) -> str:
    """A method's relative percentage deviation, averaged over the instances."""
    centres = [mean([values[name] for name in values if name in PAPER_RPD] or [values[method]]) for values in table]
    deviations = [values[method] / centre - 1 if centre else 0 for values, centre in zip(table, centres, strict=True)]
    return f"{mean(deviations):+.1%}"


def main() -> None:
    parser = parser_for(__doc__, seeds=3)
    parser.add_argument("--generations", type=int, default=300, help="for the GAs")
    parser.add_argument("--seconds", type=float, help="a further limit on the GAs")
    parser.add_argument("--exact-seconds", type=float, default=60, help="for Model 1, which runs once")
    parser.add_argument("--default-seconds", type=float, default=1, help="for our default")
    parser.add_argument("--methods", nargs="+", choices=METHODS, default=list(METHODS), help="the columns")
    options = parse(parser)
    limits = {"exact": {"seconds": options.exact_seconds, "seeds": 1}, "default": {"seconds": options.default_seconds}}
    ga_limits = {"iterations": options.generations, "seconds": options.seconds}
    header("instance", *options.methods)
    bests = []
    means = []
    for size in SIZES:
        parts, machines, families = map(int, size.split("-"))
        shop = popsearch.generate("printing", parts, options.seed, machines=machines, families=families)
        results = {
            name: runs(shop, options, **METHODS[name], **limits.get(name, ga_limits)) for name in options.methods
        }
        values = {name: [run.objective["weighted_tardiness"] for run in found] for name, found in results.items()}
        bests.append({name: min(values[name]) for name in values})
        means.append({name: mean(values[name]) for name in values})
        seconds = {name: mean(run.seconds for run in found) for name, found in results.items()}
        row(size, *(f"{bests[-1][name]:.0f} ({seconds[name]:.2f})" for name in values))
    row("RPD of the best", *(mean_rpd(bests, name) for name in options.methods))
    row("RPD of the mean", *(mean_rpd(means, name) for name in options.methods))
    row("the paper's RPD", *(f"{PAPER_RPD[name]:+}%" if name in PAPER_RPD else "" for name in options.methods))


if __name__ == "__main__":
    main()
