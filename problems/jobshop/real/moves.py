"""Sets up the moves of a real shop."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from popsearch.common.errors import InputError
from popsearch.kernels.cost import COST_LENGTH
from popsearch.kernels.jobshop.real import outlook
from popsearch.kernels.jobshop.real.decoder import Decoder
from popsearch.kernels.jobshop.real.drawing import SHARES, Mix
from popsearch.kernels.jobshop.real.graph import Graph, Sequences
from popsearch.kernels.jobshop.real.moves import TOTALS, RealMoves, RealMovesScratch
from popsearch.kernels.jobshop.real.objectives import FLOW_TIME, MAKESPAN, WEIGHTED_TARDINESS
from popsearch.kernels.jobshop.real.outlook import MAX_FLOW, Outlook, Pulls
from popsearch.kernels.jobshop.real.retiming import BLOCK, Ripple
from popsearch.kernels.jobshop.real.tabu import RealTabu, RealTabuScratch
from popsearch.kernels.stepping import Best
from popsearch.problems.components import Component, blank_genome, ints, longs
from popsearch.problems.jobshop.instance import OBJECTIVES
from popsearch.problems.jobshop.real.items import RealItems
from popsearch.problems.jobshop.real.lists import Times, as_arrays
from popsearch.problems.jobshop.real.settings import RealMovesSettings, RealTabuMovesSettings, RealTabuSettings
from popsearch.problems.jobshop.real.tables import Tables
from popsearch.problems.tuning import Tuning

# In a larger shop, a move changes few of the operations that come after it.
MAX_FOR_RETIMING_ALL = 600
PEAKS = {"makespan", "max_tardiness"}
"""The objectives that the worst job decides."""


def real_moves(
    tables: Tables, decoder: Decoder, bounds: Mapping[str, int], tuning: Tuning, *, in_windows: bool = False
) -> Component[RealMoves]:
    """The random moves of a real shop. `decoder` is the device's."""
    settings = tuning.resolve(RealMovesSettings, **_defaults(tables) | ({"job_share": 0} if in_windows else {}))
    if in_windows and settings.job_share:
        raise InputError("algorithm.moves.job_share has no effect with pieces above 1: a job does not fit a window")
    moves = _moves(tables, decoder, bounds, settings, attempts=tuning.parallel_moves())
    return Component(moves, _scratch(tables), move_nanoseconds(tables, tuning), per_warp=True)


def _moves(
    tables: Tables, decoder: Decoder, bounds: Mapping[str, int], settings: RealMovesSettings, attempts: int
) -> RealMoves:
    items = tables.items
    objectives = [OBJECTIVES.index(name) for name in items.shop.objective_names]
    aims = [objective for objective in objectives if objective <= FLOW_TIME] or [MAKESPAN]
    mix = Mix(
        rekeying_shares=round(SHARES * settings.job_share),
        critical_shares=round(SHARES * settings.critical_share),
        reassign_shares=round(SHARES * settings.reassign_share),
        further_shares=round(SHARES * settings.further),
        modes_tried=settings.modes_tried,
    )
    return RealMoves(
        decoder=decoder,
        mix=mix,
        pulls=_pulls(items, is_first=objectives[0] == WEIGHTED_TARDINESS),
        progress=_progress(items),
        attempts=attempts,
        ripples=_ripples(items),
        refresh_moves=settings.refresh_moves,
        aims=as_arrays(aims),
        floors=as_arrays(Times(bounds[OBJECTIVES[aim]] for aim in aims)),
        first_objective=objectives[0],
    )


def move_nanoseconds(tables: Tables, tuning: Tuning) -> int:
    """What a proposal takes. About every third attempt passes its estimate, and is then timed."""
    size = min(tables.items.size, 500)
    return (150 + (4 * size if _ripples(tables.items) else size)) * min(tuning.parallel_moves(), 3)


def _ripples(items: RealItems) -> bool:
    return items.has_networks or "breaks" in items.shop.rules or items.size > MAX_FOR_RETIMING_ALL


def _defaults(tables: Tables) -> dict[str, Any]:
    items = tables.items
    jobs = zip(items.shop.jobs, items.networks, strict=True)
    has_open_jobs = any(not (job.overlap or network.is_chain) for job, network in jobs)
    defaults: dict[str, Any] = {"job_share": 0.05 if has_open_jobs else min(0.1, round(0.5 / items.size, 3))}
    if items.shop.objective_names[0] not in PEAKS:
        return defaults | {"refresh_moves": 1 + items.size // 100}
    if tables.has_own_breaks:  # getting an operation past one takes long shifts, and room from those that have slack
        return defaults | {"refresh_moves": 4, "critical_share": 0.6, "further": 0.8}
    return defaults | {"refresh_moves": 1}


def _pulls(items: RealItems, *, is_first: bool) -> Pulls:
    """Weights whose sum is too large for a flow are scaled down."""
    divisor = max(1.0, sum(items.weight) / MAX_FLOW)
    by_job = [int(np.ceil(weight / divisor)) for weight in items.weight]
    if not is_first:
        return Pulls(as_arrays(by_job), 1, 1.0)
    return Pulls(as_arrays(by_job), min(filter(None, by_job), default=1), divisor)


def _progress(items: RealItems) -> Any:
    """By item: the share of the longest way through it that lies before it."""
    if not items.or_nodes:
        return np.zeros(0)
    before = np.zeros(items.size)
    for item, successors in enumerate(items.successors):
        before[successors] = np.maximum(before[successors], before[item] + items.least_duration(item))
    return before / (before + items.remaining_work())


def _scratch(tables: Tables) -> RealMovesScratch:
    size = tables.items.size
    nodes = size + 1 + len(tables.resource)
    blocks = size // BLOCK + 2  # the last one is the sentinels'

    def sequences() -> Sequences:
        return Sequences(ints(nodes), ints(nodes), longs(nodes), ints(nodes))

    graph = Graph(
        timeline=as_arrays(tables.blank_timeline()),
        jobs=sequences(),
        machines=sequences(),
        workers=sequences(),
        duration=longs(size),
        whole_setup=longs(size),
        order=ints(size),
        position=ints(nodes),
        kept_order=ints(size),
        kept_end=longs(nodes),
        kept_option=ints(size),
        key=longs(nodes),
        marked=ints(nodes),
        spare=ints(size),
    )
    return RealMovesScratch(
        graph=graph,
        outlook=Outlook(
            clock=longs(nodes),
            span=longs(nodes),
            cause=ints(nodes),
            lead=longs(nodes),
            slack=longs(nodes),
            latest=longs(nodes),
            flow=longs(nodes),
            critical=ints(size),
            totals=longs(outlook.TOTALS),
        ),
        ripple=Ripple(np.zeros(blocks * BLOCK, np.int8), np.zeros(blocks, np.int8), ints(size)),
        totals=longs(TOTALS),
        trial_cost=longs(COST_LENGTH),
        rekeyed=blank_genome(size),
        options=ints(size),
        timeline=as_arrays(tables.blank_timeline()),
    )


def real_tabu(tables: Tables, decoder: Decoder, bounds: Mapping[str, int], tuning: Tuning) -> Component[RealTabu]:
    """The tabu search. It makes whichever move has the best estimate, so that must be fresh, and right about breaks."""
    settings = tuning.resolve(RealTabuSettings)
    modes_tried = tuning.resolve(RealTabuMovesSettings).modes_tried
    of_moves = RealMovesSettings(modes_tried=modes_tried, job_share=0, refresh_moves=1)
    moves = _moves(tables, decoder, bounds, of_moves, attempts=1)
    size = len(decoder.job)
    has_breaks = bool(np.any(np.asarray(decoder.timing.calendar)))
    search = RealTabu(moves._replace(heeds_breaks=has_breaks), settings.tenure)
    scratch = RealTabuScratch(
        moves=_scratch(tables),
        shifts_from=ints(size + len(decoder.timing.available)),
        enters_from=ints(len(decoder.timing.duration)),
        cost=longs(COST_LENGTH),
        best=Best(blank_genome(size), longs(COST_LENGTH)),
    )
    return Component(search, scratch, nanoseconds=3000 + 50 * size, per_warp=True)
