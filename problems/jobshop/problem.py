"""The job shop, wired up."""

from popsearch.problems.encoding import Encoding
from popsearch.problems.exact_model import ExactModel
from popsearch.problems.jobshop.bookings import normalised
from popsearch.problems.jobshop.bottleneck import shifting_bottleneck
from popsearch.problems.jobshop.checker import check
from popsearch.problems.jobshop.encoding import ShopEncoding
from popsearch.problems.jobshop.formats import READERS
from popsearch.problems.jobshop.generator import generate
from popsearch.problems.jobshop.instance import JobShop, ScheduledOperation
from popsearch.problems.jobshop.model import ShopModel
from popsearch.problems.jobshop.operators import JobOrder
from popsearch.problems.jobshop.picture import picture, sketch
from popsearch.problems.jobshop.real.encoding import RealShopEncoding
from popsearch.problems.jobshop.real.model import RealShopModel
from popsearch.problems.jobshop.repair import repaired, replanning
from popsearch.problems.jobshop.sheets import sheets
from popsearch.problems.jobshop.summary import summary
from popsearch.problems.problem import Problem


def encode(shop: JobShop) -> Encoding:
    """A shop without the rules of real ones gets kernels that know nothing of them."""
    return RealShopEncoding(shop) if shop.rules else ShopEncoding(shop)


def model(shop: JobShop) -> ExactModel:
    """Likewise, it gets a smaller model."""
    return RealShopModel(shop) if shop.rules else ShopModel(shop)


JOB_SHOP = Problem(
    instance=JobShop,
    row=ScheduledOperation,
    checker=check,
    encodings={"default": encode},
    count_items=lambda shop: sum(len(job.operations) for job in shop.jobs),
    operators=(JobOrder,),
    heuristics={"shifting_bottleneck": shifting_bottleneck},
    model=model,
    picture=picture,
    sketch=sketch,
    sheets=sheets,
    summary=summary,
    normaliser=normalised,
    repairer=repaired,
    replanner=replanning,
    readers=READERS,
    generate=generate,
    example="keddari-3x3.json",
)
