"""Picks the device for a run."""

import logging
import os
from typing import Annotated, Literal

from pydantic import Field

from popsearch.engine.backends.base import Device
from popsearch.problems.errors import InputError
from popsearch.problems.records import Record

log = logging.getLogger("popsearch")

INSTALL = (
    'Install the GPU extra from the project\'s folder: pip install ".[cuda12]", or ".[cuda13]" if '
    "nvidia-smi shows CUDA 13."
)


class Backend(Record):
    """Where to search: `auto` takes CUDA if it works, `cpu` and `cuda` never fall back."""

    name: Literal["auto", "cpu", "cuda"] = "auto"
    threads: Annotated[int, Field(ge=1, le=4096)] | None = None
    device: Annotated[int, Field(ge=0)] | None = None


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def find_gpus() -> tuple[int, str]:
    """How many GPUs work here, and if none, why not."""
    try:
        from popsearch.engine.backends.cuda import Cuda
    except ImportError as error:
        missing = "CuPy" if "cupy" in str(error).lower() else "numba-cuda"
        return 0, f"{missing} is not installed. {INSTALL}"
    try:
        return Cuda.count(), "the NVIDIA driver shows no GPU."
    except RuntimeError as error:
        return 0, f"no NVIDIA GPU with a working driver was found ({error}). nvidia-smi must list one."


def open_device(backend: Backend) -> Device:
    if backend.name == "cpu" and backend.device is not None:
        log.warning("backend.device picks a GPU, so it has no effect with backend=cpu")
    if backend.name == "cuda" and backend.threads is not None:
        log.warning("backend.threads counts CPU threads, so it has no effect with backend=cuda")
    gpus, obstacle = (0, "") if backend.name == "cpu" else find_gpus()
    device: Device
    if gpus:
        from popsearch.engine.backends.cuda import Cuda

        if (backend.device or 0) >= gpus:
            raise InputError(f"backend.device={backend.device}, but the GPUs here are 0 to {gpus - 1}")
        device, reason = Cuda(backend.device or 0), "a GPU works here."
    elif backend.name == "cuda":
        raise InputError(f"backend=cuda cannot run: {obstacle}")
    else:
        from popsearch.engine.backends.cpu import Cpu

        device, reason = Cpu(backend.threads or usable_cores()), obstacle
    because = f", because {reason}" if backend.name == "auto" else ""
    log.info("Backend: %s (%s)%s", device.name, device.description, because)
    return device
