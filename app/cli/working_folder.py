"""`hydra.job.chdir`: a search that runs within its run folder."""

import contextlib
from collections.abc import Iterator
from dataclasses import replace

from popsearch.common.errors import in_file
from popsearch.request import Request


@contextlib.contextmanager
def working_folder(request: Request, *, chdir: bool) -> Iterator[Request]:
    """Enters the run folder if `chdir` says so. The request has read its input, so only its folders need new names."""
    if not chdir:
        yield request
        return
    output = request.output and request.output.absolute()
    resume = request.resume and request.resume.absolute()
    place = output or resume
    assert place
    try:
        place.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise in_file(place, None, f"cannot be the output folder: {error.strerror}") from None
    with contextlib.chdir(place):
        yield replace(request, output=output, resume=resume)
