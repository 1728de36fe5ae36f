"""Rebalancing, wired up."""

from functools import partial

from popsearch.problems.lines.checker import normalise
from popsearch.problems.lines.instance import Placement
from popsearch.problems.lines.picture import sketch
from popsearch.problems.problem import Problem
from popsearch.problems.rebalancing.checker import check
from popsearch.problems.rebalancing.encoding import RebalancingEncoding
from popsearch.problems.rebalancing.formats import READERS
from popsearch.problems.rebalancing.generator import generate
from popsearch.problems.rebalancing.instance import Rebalancing
from popsearch.problems.rebalancing.model import RebalancingModel
from popsearch.problems.rebalancing.picture import picture, sheets
from popsearch.problems.rebalancing.published import LpdrEncoding, Reassign
from popsearch.problems.rebalancing.repair import repaired
from popsearch.problems.rebalancing.summary import summary

REBALANCING = Problem(
    instance=Rebalancing,
    row=Placement,
    checker=check,
    repairer=repaired,
    encodings={
        "default": RebalancingEncoding,
        "lpdr": LpdrEncoding,
        "bentaha": partial(RebalancingEncoding, as_published=True),
    },
    operators=(Reassign,),
    count_items=lambda line: len(line.tasks),
    model=RebalancingModel,
    picture=picture,
    sketch=sketch,
    sheets=sheets,
    summary=summary,
    normaliser=normalise,
    readers=READERS,
    generate=generate,
    example="delay-30.json",
)
