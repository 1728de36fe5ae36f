"""Table 5 of Keddari et al.: the makespan after each stage, on their shop and on generated ones with process plans."""

from statistics import mean

from harness import header, parse, parser_for, row, runs

import popsearch

STAGES = ["SBH", "SBH+TS", "SBH+TS+KA"]
PAPER = [25, 21, 19]


def main() -> None:
    parser = parser_for(__doc__, seeds=10)
    parser.add_argument("--sizes", nargs="*", type=int, default=[50], help="the operations of generated shops")
    parser.add_argument("--default-seconds", type=float, default=0.5, help="for our default")
    options = parse(parser)
    shops = {"Table 1": popsearch.example("jobshop")}
    shops |= {
        f"{size} operations": popsearch.generate("jobshop", size, options.seed, plans=3) for size in options.sizes
    }
    header("shop", "method", "the paper", "mean makespan", "best", "gain on the stage before", "seconds")
    for name, shop in shops.items():
        results = runs(shop, options, experiment="keddari", iterations=300)
        before = None
        for number, method in enumerate(STAGES):
            stages = [result.stages[: number + 1] for result in results]  # a proof ends a run early
            makespans = [done[-1]["objective"]["makespan"] for done in stages]
            seconds = mean(sum(stage["seconds"] for stage in done) for done in stages)
            gain = f"{1 - mean(makespans) / before:.1%}" if before else ""
            paper = PAPER[number] if name == "Table 1" else ""
            row(name, method, paper, f"{mean(makespans):.1f}", min(makespans), gain, f"{seconds:.2f}")
            before = mean(makespans)
        results = runs(shop, options, seconds=options.default_seconds)
        makespans = [result.objective["makespan"] for result in results]
        seconds = mean(result.seconds for result in results)
        row(name, "default", "", f"{mean(makespans):.1f}", min(makespans), "", f"{seconds:.2f}")


if __name__ == "__main__":
    main()
