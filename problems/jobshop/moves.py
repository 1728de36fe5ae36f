"""Sets up the random moves for a shop."""

from popsearch.kernels.jobshop.decoder import Decoder
from popsearch.kernels.jobshop.moves import ShopMoves, ShopMovesScratch
from popsearch.problems.components import Component, blank_genome, ints
from popsearch.problems.jobshop.instance import JobShop
from popsearch.problems.jobshop.settings import ShopMovesSettings
from popsearch.problems.jobshop.tables import blank_timeline
from popsearch.problems.tuning import Tuning


def random_moves(shop: JobShop, decoder: Decoder, decode_nanoseconds: int, tuning: Tuning) -> Component[ShopMoves]:
    """The moves on which the trajectory methods walk."""
    has_plans = any(job.is_network or job.plans for job in shop.jobs)
    defaults = {"change_plan": 1, "insert": 1} if has_plans else {}
    settings = tuning.resolve(ShopMovesSettings, **defaults)
    weights = settings.swap, settings.change_machine, settings.change_plan, settings.insert
    moves = ShopMoves(decoder, *weights, settings.reposition)
    size = len(decoder.kind)
    scratch = ShopMovesScratch(
        current=blank_genome(size),
        candidate=blank_genome(size),
        current_timeline=blank_timeline(decoder, traced=True),
        candidate_timeline=blank_timeline(decoder, traced=not decoder.is_plain()),
        critical=ints(size),
        critical_count=ints(1),
        dragged=ints(len(decoder.timing.release) + size),
    )
    return Component(moves, scratch, nanoseconds=decode_nanoseconds + 3 * size + 100)
