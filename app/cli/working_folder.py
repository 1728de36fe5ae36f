"""A request that is carried out in another working folder, as `hydra.job.chdir` asks."""

import contextlib
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from popsearch.common.errors import in_file
from popsearch.common.files.user_code import is_reference
from popsearch.engine.stages import Stage
from popsearch.request import Request
from popsearch.run_config import stage_settings


def _with_whole_paths(settings: dict[str, Any]) -> dict[str, Any]:
    whole = {key: _with_whole_paths(value) if isinstance(value, dict) else value for key, value in settings.items()}
    if is_reference(whole.get("function")):
        whole["function"] = str(Path(settings["function"]).absolute())
    return whole


def portable_stages(request: Request) -> list[dict[str, Any]]:
    """The settings of the request's stages, which name a user's mutation so that it is found from any folder."""
    return [_with_whole_paths(stage_settings(stage)) for stage in request.stages or []]


@contextlib.contextmanager
def working_folder(request: Request, *, chdir: bool) -> Iterator[Request]:
    """Enters the run folder if `chdir` says so. It gives the request with whole paths in place of relative ones."""
    if not chdir:
        yield request
        return
    output = request.output and request.output.absolute()
    resume = request.resume and request.resume.absolute()
    stages = request.stages and list(map(Stage.parse, portable_stages(request)))
    place = output or resume
    assert place
    try:
        place.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise in_file(place, None, f"cannot be the output folder: {error.strerror}") from None
    with contextlib.chdir(place):
        yield replace(request, output=output, resume=resume, stages=stages)
