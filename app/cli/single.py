"""A run that is no job of a sweep: its folder, its resuming and its exit status."""

from collections.abc import Collection
from dataclasses import replace
from pathlib import Path
from typing import Any

from omegaconf import OmegaConf

from popsearch import folder
from popsearch.cli.attempts import Attempt, is_marked
from popsearch.cli.config import Config, parse
from popsearch.cli.progress import run_with_progress
from popsearch.cli.requesting import request_for
from popsearch.cli.restarting import going_on, picking_up
from popsearch.cli.working_folder import working_folder
from popsearch.common.errors import in_file
from popsearch.common.files import user_code
from popsearch.engine.operators import DEFAULT_OPERATORS
from popsearch.interrupt import Interrupt
from popsearch.request import Request
from popsearch.result import UNFINISHED, Result

METHOD_KEYS = {"algorithm", "stages", "experiment", *DEFAULT_OPERATORS}
# A batch script may work these out anew when it is requeued: from the time that is left, or a node's own disk.
CHANGEABLE_KEYS = {"stop", "backend", "checkpoint_seconds", "instance", "initial"}


def _with_saved(config: Config, typed: Collection[str]) -> Config:
    """A resumed run keeps its settings, but for those typed anew."""
    assert config.resume
    path = Path(config.resume) / folder.CONFIG
    if not path.is_file():
        if Path(config.resume).is_dir() and config.instance:
            return config
        raise in_file(path.parent, None, "there is no run to resume here")
    try:
        saved: Any = OmegaConf.to_container(OmegaConf.load(path), resolve=True)
    except Exception as error:  # OmegaConf passes on whatever the YAML parser raises
        raise in_file(path, None, f"the config is damaged: {error}") from None
    dropped = {*typed, *(METHOD_KEYS if METHOD_KEYS & set(typed) else ())}
    kept = {key: value for key, value in saved.items() if key not in dropped}
    is_own = user_code.is_reference(saved.get("problem", {}).get("name"))
    if not (is_own or "instance" in kept or config.instance or "problem" in typed):
        raise in_file(path, None, "this run was started from Python: name its file with instance=")
    return parse(config.model_dump(exclude_defaults=True) | kept)


def _placed(request: Request, attempt: Attempt) -> Request:
    """The request with its folder, and with the checkpoint to go on from if there is one."""
    if request.resume and (request.output is None or request.output.resolve() == request.resume.resolve()):
        return picking_up(request, request.resume)
    output = request.output or attempt.default_folder(Path(request.origin.get("instance", "custom")).stem)
    request = replace(request, output=output)
    if attempt.take_over(output):
        return going_on(request, attempt)
    if attempt.restarts and not (request.overwrite or request.resume or is_marked(output)):
        request = picking_up(request, output)  # version 0.1.0 left no marks
    if attempt.slurm_job and (request.overwrite or not folder.traces_in(output)):
        attempt.mark(output)
    return request


def run_alone(config: Config, typed: Collection[str], *, chdir: bool) -> tuple[Result, int]:
    """Runs, and prints and returns the result, with the exit status. `typed` are the keys on the command line."""
    request = request_for(_with_saved(config, typed) if config.resume else config)
    work = [request.instance.fingerprint(), config.model_dump(exclude=CHANGEABLE_KEYS)]
    request = _placed(request, Attempt.begin(work, config.model_dump()))
    interrupt = Interrupt()
    with working_folder(request, chdir=chdir) as placed:
        result = run_with_progress(placed, interrupt, may_be_live=True)
    print(result)
    print(f"Written to {request.output or request.resume}")
    if interrupt.number:
        return result, 128 + interrupt.number
    return result, 1 if result.stopped in UNFINISHED or result.status == "infeasible" else 0
