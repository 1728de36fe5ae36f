"""Disassembly, wired up."""

from functools import partial

from popsearch.problems.disassembly.checker import check
from popsearch.problems.disassembly.encoding import DisassemblyEncoding
from popsearch.problems.disassembly.formats import READERS
from popsearch.problems.disassembly.front import DisassemblyFrontEncoding
from popsearch.problems.disassembly.generator import generate
from popsearch.problems.disassembly.instance import Disassembly
from popsearch.problems.disassembly.model import DisassemblyModel
from popsearch.problems.disassembly.operators import BetweenStations
from popsearch.problems.disassembly.picture import picture, sheets
from popsearch.problems.lines.checker import normalise
from popsearch.problems.lines.instance import Placement
from popsearch.problems.lines.picture import sketch
from popsearch.problems.lines.repair import in_their_order
from popsearch.problems.problem import Problem

DISASSEMBLY = Problem(
    instance=Disassembly,
    row=Placement,
    checker=check,
    repairer=in_their_order,
    encodings={
        "default": DisassemblyEncoding,
        "front": DisassemblyFrontEncoding,
        "kalayci": partial(DisassemblyEncoding, as_published=True),
    },
    count_items=lambda line: len(line.tasks),
    operators=(BetweenStations,),
    model=DisassemblyModel,
    picture=picture,
    sketch=sketch,
    sheets=sheets,
    normaliser=normalise,
    readers=READERS,
    generate=generate,
    example="kalayci-phone.json",
)
