"""Carries out one run, for the Python interface and the command line alike."""

import contextlib
import signal
import threading
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from itertools import zip_longest
from pathlib import Path
from typing import Any

import popsearch
from popsearch import folder
from popsearch.engine import checkpoint
from popsearch.engine.algorithms.base import PopulationAlgorithm
from popsearch.engine.backends.choice import Backend, open_device
from popsearch.engine.islands import Archipelago, Islands
from popsearch.engine.session import Progress, Session
from popsearch.engine.stages import Ledger, Stage, run_stages
from popsearch.engine.stop import Stop
from popsearch.problems.encoding import Row
from popsearch.problems.errors import InputError
from popsearch.problems.instance import Instance
from popsearch.result import Result

DEFAULT_SEED = 0


@dataclass(frozen=True, kw_only=True)
class Request:
    """`stages`, `seed` and `islands` may be None: then they are the checkpoint's, or else the defaults."""

    instance: Instance
    stages: list[Stage] | None
    stop: Stop
    backend: Backend
    seed: int | None
    islands: Islands | None
    initial: list[Row] | None
    output: Path | None
    resume: Path | None
    overwrite: bool
    checkpoint_seconds: float | None
    pictures: bool = True
    allotted: Backend | None = None  # a sweep's share of the devices for this job
    origin: dict[str, Any] = field(default_factory=dict)  # where instance and start came from, for the config


class Interrupt(threading.Event):
    """The first Ctrl-C or SIGTERM ends the search with its best so far. A second Ctrl-C ends it at once."""

    number = 0

    @contextlib.contextmanager
    def listening(self) -> Iterator[None]:
        numbers = (signal.SIGINT, signal.SIGTERM) if threading.current_thread() is threading.main_thread() else ()
        previous = {number: signal.signal(number, self._receive) for number in numbers}
        try:
            yield
        finally:
            for number, handler in previous.items():
                signal.signal(number, signal.SIG_DFL if handler is None else handler)

    def _receive(self, number: int, frame: object) -> None:
        if self.number == number == signal.SIGINT:
            raise KeyboardInterrupt
        self.number = number
        self.set()


def _stage_settings(stage: Stage) -> dict[str, Any]:
    return stage.algorithm.settings() | stage.model_dump(exclude={"algorithm"}, exclude_defaults=True)


def _identity(request: Request) -> dict[str, Any]:
    """What a checkpoint must share with the run that resumes it."""
    return {
        "problem": request.instance.problem,
        "instance": request.origin.get("instance"),
        "instance_hash": request.instance.fingerprint(),
        "seed": request.seed,
        "stages": [_stage_settings(stage) for stage in request.stages or []],
        "islands": request.islands and request.islands.model_dump(),
    }


def _continued(request: Request, snapshot: checkpoint.Snapshot, session: Session) -> Request:
    """The request with what it leaves open taken from the checkpoint, once the rest is found to agree."""
    saved, refusal = snapshot.run, f"{request.resume}: the checkpoint is of another"
    if saved["instance_hash"] != request.instance.fingerprint():
        theirs, ours = saved["instance"] or saved["problem"], request.origin.get("instance") or "this one"
        raise InputError(f"{refusal} instance ({theirs}, as it was then), not of {ours}")
    if request.seed not in (None, saved["seed"]):
        raise InputError(f"{refusal} seed: {saved['seed']}, not {request.seed}")
    if request.islands and not saved["islands"]:
        raise InputError(f"{refusal} kind of run: it has no islands")
    stages = [Stage.parse(settings) for settings in saved["stages"]]
    if request.stages:
        asked = [stage.algorithm.resolve(session) for stage in request.stages]
        names = [" + ".join(algorithm.name for algorithm in chain) for chain in ([s.algorithm for s in stages], asked)]
        if names[0] != names[1]:
            raise InputError(f"{refusal} algorithm: {names[0]}, not {names[1]}")
        used = snapshot.search.get("settings", {})
        for key, value in asked[len(saved["ledger"]["reports"])].settings().items() if used else ():
            if used.get(key) != value:
                raise InputError(f"{refusal} {key}: {used.get(key)}, not {value}")
    islands = saved["islands"] and Islands(
        **saved["islands"] | (request.islands.model_dump(exclude_unset=True) if request.islands else {})
    )
    return replace(request, stages=stages, seed=saved["seed"], islands=islands)


def _config(request: Request, stages: list[dict[str, Any]]) -> dict[str, Any]:
    """The settings that repeat a run, as the command line takes them."""
    is_single = len(stages) == 1 and "iterations" not in stages[0]
    return {
        "problem": {"name": request.instance.problem},
        **request.origin,
        **({"algorithm": stages[0]} if is_single else {"stages": stages}),
        "backend": request.backend.model_dump(exclude_none=True),
        "stop": request.stop.model_dump(exclude_none=True),
        "seed": request.seed,
        **({"islands": request.islands.model_dump(exclude_none=True)} if request.islands else {}),
    }


def _on_islands(stages: list[Stage], islands: Islands, backend: Backend) -> list[Stage]:
    def spread(stage: Stage) -> Stage:
        if not isinstance(stage.algorithm, PopulationAlgorithm):
            return stage
        algorithm = Archipelago.model_construct(algorithm=stage.algorithm, islands=islands, backend=backend)
        return stage.model_copy(update={"algorithm": algorithm})

    if not any(isinstance(stage.algorithm, PopulationAlgorithm) for stage in stages):
        raise InputError(f"islands have no effect on algorithm={stages[0].algorithm.name}")
    return list(map(spread, stages))


def execute(request: Request, watch: Callable[[Progress], None] | None, interrupt: Interrupt) -> Result:
    snapshot = checkpoint.load(request.resume) if request.resume else None
    output = request.output or request.resume
    with contextlib.closing(open_device(request.allotted or request.backend)) as device, interrupt.listening():
        session = Session(request.instance, device, watch=watch, interrupt=interrupt)
        asked = _config(request, [_stage_settings(stage) for stage in request.stages or []] or [{"name": "auto"}])
        asked = snapshot.run["asked"] | {"stop": asked["stop"]} if snapshot else asked
        request = _continued(request, snapshot, session) if snapshot else request
        stages = [
            stage.model_copy(update={"algorithm": stage.algorithm.resolve(session)})
            for stage in request.stages or [Stage.parse({"name": "auto"})]
        ]
        seed = DEFAULT_SEED if request.seed is None else request.seed
        request = replace(request, stages=stages, seed=seed, stop=request.stop.or_default())
        if request.islands:
            stages = _on_islands(stages, request.islands, request.allotted or request.backend)
        identity = _identity(request)
        with contextlib.ExitStack() as stack:
            if output:
                is_own = request.resume is not None and output.resolve() == request.resume.resolve()
                stack.enter_context(folder.claimed(output, is_own, request.overwrite))
                folder.write_config(output, _config(request, identity["stages"]))
                session.checkpoints = checkpoint.Checkpoints(
                    output, request.checkpoint_seconds, identity | {"asked": asked}
                )
            ledger = run_stages(session, stages, request.stop, seed, request.initial, snapshot)
        result = _result(request, session, ledger, identity, asked)
        if output:
            folder.write_result(output, request.instance, result, request.pictures)
    return result


def _result(
    request: Request, session: Session, ledger: Ledger, identity: dict[str, Any], asked: dict[str, Any]
) -> Result:
    assert ledger.solution is not None
    settled = [report["settings"] for report in ledger.reports]
    unreached: dict[str, Any] = {}
    stages = [stage | used for stage, used in zip_longest(identity["stages"], settled, fillvalue=unreached)]
    return Result(
        problem=request.instance.problem,
        status="optimal" if ledger.proved else "feasible",
        objective=ledger.objective,
        bound=ledger.bound,
        seconds=round(ledger.stage_began, 3),
        iterations=ledger.total("iterations"),
        evaluations=ledger.total("evaluations"),
        backend=session.device.name,
        seed=identity["seed"],
        algorithm=" + ".join(stage["name"] for stage in stages),
        population=settled[-1].get("population"),
        stopped=ledger.reports[-1]["stopped"],
        maximised=request.instance.maximises,
        notes=request.instance.summary(ledger.solution, ledger.bound) + ledger.notes,
        stages=ledger.reports,
        version=popsearch.__version__,
        instance_hash=identity["instance_hash"],
        hardware=session.device.description,
        config=_config(request, stages),
        asked=asked,
        data=request.instance.data_to_keep(),
        solution=ledger.solution,
        history=session.history,
    )
