"""Line balancing, wired up."""

from popsearch.problems.balancing.checker import check
from popsearch.problems.balancing.encoding import BalancingEncoding
from popsearch.problems.balancing.formats import READERS
from popsearch.problems.balancing.front import TradeOffEncoding, single_aims, with_both_objectives
from popsearch.problems.balancing.generator import generate
from popsearch.problems.balancing.instance import Balancing
from popsearch.problems.balancing.model import BalancingModel
from popsearch.problems.balancing.picture import picture, sheets
from popsearch.problems.balancing.summary import summary
from popsearch.problems.lines.checker import normalise
from popsearch.problems.lines.instance import Placement
from popsearch.problems.lines.picture import sketch
from popsearch.problems.lines.repair import in_their_order
from popsearch.problems.problem import Problem

BALANCING = Problem(
    instance=Balancing,
    row=Placement,
    checker=check,
    repairer=in_their_order,
    encodings={"default": BalancingEncoding, "front": TradeOffEncoding},
    for_front=with_both_objectives,
    anchors=single_aims,
    count_items=lambda line: len(line.tasks),
    model=BalancingModel,
    picture=picture,
    sketch=sketch,
    sheets=sheets,
    summary=summary,
    normaliser=normalise,
    readers=READERS,
    generate=generate,
    example="line-30.json",
    result_keeps_instance=True,
)
