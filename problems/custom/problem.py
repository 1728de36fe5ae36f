"""A user's own problem, wired up."""

from popsearch.problems.custom.checker import check, disagreement
from popsearch.problems.custom.encoding import CustomEncoding
from popsearch.problems.custom.instance import Custom, Gene
from popsearch.problems.custom.operators import OwnCrossover
from popsearch.problems.custom.repair import repaired
from popsearch.problems.custom.solutions import normalised
from popsearch.problems.problem import Problem

CUSTOM = Problem(
    instance=Custom,
    row=Gene,
    checker=check,
    operators=(OwnCrossover,),
    normaliser=normalised,
    repairer=repaired,
    encodings={"default": CustomEncoding},
    count_items=lambda custom: len(custom.numbers),
    disagreement=disagreement,
)
