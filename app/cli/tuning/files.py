"""What a study leaves for its user: the table of trials, and the winner as an experiment file."""

import itertools
import logging
from pathlib import Path
from typing import Any

from optuna.trial import FrozenTrial

from popsearch.cli.tuning.storage import TRIALS
from popsearch.cli.working_folder import portable_stages
from popsearch.common.files.atomic import write_text
from popsearch.folder import config_text
from popsearch.request import Request
from popsearch.table_files import write_csv

log = logging.getLogger("popsearch")

EXPERIMENT = "tuned"


def write_trials(folder: Path, trials: list[FrozenTrial], keys: list[str]) -> None:
    """Writes a row for each trial, with its values of the tuned `keys`."""
    rows = []
    for trial in trials:
        notes = trial.user_attrs
        measured = {"runs": len(trial.intermediate_values), "mean gap %": notes.get("gaps", [None])[0]}
        rows.append(notes | notes["settings"] | measured)
    rows.sort(key=lambda row: row["trial"])
    write_csv(folder / TRIALS, rows, ["trial", "outcome", "runs", "mean gap %", *keys, "cause"])


def _experiment(request: Request) -> dict[str, Any]:
    """The method, and the conditions for which it was tuned. The backend is left to the machine that runs it."""
    stages = portable_stages(request) or [{"name": "auto"}]
    return {
        "experiment": {"name": EXPERIMENT, "problem": request.instance.problem, "stages": stages},
        "problem": request.origin["problem"],
        **({"front": True} if request.front else {}),
        "stop": request.stop.or_default().model_dump(exclude_none=True),
        **({"islands": request.islands.model_dump(exclude_none=True)} if request.islands else {}),
    }


def write_experiment(folder: Path, request: Request, comments: list[str]) -> Path:
    """Writes the winner's request for `--config-dir`. An earlier winner, or an edited file, is set aside."""
    path = folder / "experiment" / f"{EXPERIMENT}.yaml"
    header = ["@package _global_", *"\n".join(comments).splitlines()]
    text = "".join(f"# {line}\n" for line in header) + config_text(_experiment(request))
    if path.is_file() and path.read_bytes() != text.encode():
        names = (path.with_stem(f"{EXPERIMENT}_{number}") for number in itertools.count(1))
        aside = path.rename(next(name for name in names if not name.exists()))
        log.info("The earlier %s is now %s", path, aside.name)
    write_text(path, text)
    return path
