"""All runs under a folder, labelled by instance and configuration."""

import os
from collections import defaultdict
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from popsearch.report.configuration_labels import label_configurations
from popsearch.report.hypervolume import Box, points_of
from popsearch.report.instance_labels import label_instances
from popsearch.report.reading import StoredRun, first_value, read_runs
from popsearch.result import objectives_of

OF_THE_RUN = ("folder", "state", "problem", "instance", "configuration", "seed")
OF_THE_RESULT = (
    *("maximised", "status", "bound", "seconds", "iterations", "evaluations"),
    *("algorithm", "population", "backend", "stopped", "instance_hash"),
)


def gather(folder: Path) -> list[StoredRun]:
    """The runs under a folder, with their labels."""
    runs = read_runs(folder)
    # A front and a single solution answer different questions, so their runs count as of different instances.
    runs = [
        replace(run, instance=f"{label} (front)" if run.seeks_front else label)
        for run, label in zip(runs, label_instances(runs), strict=True)
    ]
    labels = label_configurations(runs)
    return _with_boxes([replace(run, configuration=label) for run, label in zip(runs, labels, strict=True)])


def _with_boxes(runs: list[StoredRun]) -> list[StoredRun]:
    results = defaultdict(list)
    for run in runs:
        if run.state == "finished" and run.result and run.result.front:
            results[run.instance].append(run.result)
    boxes = {label: Box.around(objectives_of(own[0]), points_of(own)) for label, own in results.items()}
    return [replace(run, box=boxes.get(run.instance)) if run.state == "finished" else run for run in runs]


def _row(run: StoredRun) -> dict[str, Any]:
    row = {key: getattr(run, key) for key in (*OF_THE_RUN, "error")}
    if run.result and (result := run.scored):
        row |= {"objective": objectives_of(result).first.name, "value": first_value(result)}
        row |= {key: getattr(result, key) for key in OF_THE_RESULT}
        row |= {f"objective.{name}": value for name, value in run.result.objective.items()}
        row |= {"points": len(result.front)} if result.front else {}
    return row


def load_runs(folder: str | os.PathLike[str]) -> pd.DataFrame:
    """The runs under a folder as a pandas data frame, with a row for each.

    Runs that failed or were cut off have rows too; the column `state` is "finished" for the others.

    Args:
        folder: A run folder, or one with run folders at any depth below it, such as a sweep's.
    """
    rows = [_row(run) for run in gather(Path(folder))]
    columns = [*OF_THE_RUN, "objective", "value", *OF_THE_RESULT, "error"]
    columns = list(dict.fromkeys([*columns, *(key for row in rows for key in row)]))
    frame = pd.DataFrame(rows, columns=columns)
    # A gap would make floats of the seeds, and round the large ones.
    frame["seed"] = pd.array([row["seed"] for row in rows])
    return frame
