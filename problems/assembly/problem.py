"""Assembly sequencing, wired up."""

from popsearch.problems.assembly.checker import check
from popsearch.problems.assembly.encoding import PathEncoding
from popsearch.problems.assembly.formats import READERS
from popsearch.problems.assembly.generator import generate
from popsearch.problems.assembly.instance import Assembly, Step
from popsearch.problems.assembly.model import PathModel
from popsearch.problems.assembly.operators import (
    GuidedCrossover,
    GuidedMutation,
    InsertWithTree,
    PartiallyMappedWithTree,
)
from popsearch.problems.assembly.picture import picture, sheets
from popsearch.problems.assembly.repair import repaired
from popsearch.problems.assembly.summary import summary
from popsearch.problems.problem import Problem

ASSEMBLY = Problem(
    instance=Assembly,
    row=Step,
    checker=check,
    repairer=repaired,
    encodings={"default": PathEncoding},
    count_items=lambda assembly: len(assembly.connectors),
    operators=(PartiallyMappedWithTree, GuidedCrossover, InsertWithTree, GuidedMutation),
    model=PathModel,
    picture=picture,
    sheets=sheets,
    summary=summary,
    readers=READERS,
    generate=generate,
    example="stapler.json",
)
