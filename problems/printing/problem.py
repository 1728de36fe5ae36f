"""3D-printer batching, wired up."""

from functools import partial

from popsearch.problems.printing.checker import check
from popsearch.problems.printing.encoding import BatchEncoding
from popsearch.problems.printing.formats import READERS
from popsearch.problems.printing.generator import generate
from popsearch.problems.printing.instance import Print, Printing
from popsearch.problems.printing.model import PrintingModel
from popsearch.problems.printing.operators import PositionBased, Scramble
from popsearch.problems.printing.picture import picture, sketch
from popsearch.problems.printing.plans import normalise
from popsearch.problems.printing.published import DispatchEncoding, HeuristicEncoding
from popsearch.problems.printing.repair import repaired
from popsearch.problems.printing.sheets import sheets
from popsearch.problems.printing.summary import summary
from popsearch.problems.problem import Problem

PRINTING = Problem(
    instance=Printing,
    row=Print,
    checker=check,
    repairer=repaired,
    encodings={
        "default": BatchEncoding,
        "batching_heuristic": HeuristicEncoding,
        "batching_mip": partial(HeuristicEncoding, uses_highs=True),
        "atc": DispatchEncoding,
    },
    count_items=lambda shop: len(shop.parts),
    operators=(PositionBased, Scramble),
    model=PrintingModel,
    picture=picture,
    sketch=sketch,
    sheets=sheets,
    summary=summary,
    normaliser=normalise,
    readers=READERS,
    generate=generate,
    example="printers-20.json",
)
