"""One label for each instance: its file name, and as much more as tells it from its namesakes."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from pathlib import Path

from popsearch.report.reading import StoredRun

Identity = tuple[str, str]  # problem and hash
SHORT_HASH = 8


def plain_text(value: object) -> str:
    """A setting as it would be typed; of a file, only its name."""
    return Path(value).name if isinstance(value, str) and Path(value).is_absolute() else full_text(value)


def full_text(value: object) -> str:
    """A setting as it would be typed, with all that tells it from another."""
    if isinstance(value, float):
        return f"{value:.15g}"
    return str(value).lower() if isinstance(value, bool) else str(value)


def _name(run: StoredRun) -> str:
    return run.file or plain_text(run.problem) or "unknown"


def _options(run: StoredRun) -> dict[str, str]:
    return {key: plain_text(value) for key, value in run.section("problem").items() if key != "name"}


def _identity(run: StoredRun) -> Identity:
    assert run.result
    return run.problem, run.result.instance_hash or f"{_name(run)} {_options(run)}"


def _described(run: StoredRun, namesakes: Sequence[StoredRun]) -> str:
    others = [_options(other) for other in namesakes]
    words = [
        f"{key}={value}" for key, value in _options(run).items() if any(options.get(key) != value for options in others)
    ]
    is_shared = run.problem and any(other.problem != run.problem for other in namesakes)
    return " ".join([_name(run), *([f"({plain_text(run.problem)})"] if is_shared else []), *words])


def _telling_length(digests: set[str]) -> int:
    """How much of their start tells some hashes apart."""
    length = SHORT_HASH
    while len({digest[:length] for digest in digests}) < len(digests):
        length += 1
    return length


def label_instances(runs: Sequence[StoredRun]) -> list[str]:
    """A label for each run. Results share one only if they share their problem and `instance_hash`."""
    examples: dict[Identity, StoredRun] = {}
    for run in sorted((run for run in runs if run.result), key=lambda run: (not run.file, run.file)):
        examples.setdefault(_identity(run), run)
    namesakes = defaultdict(list)
    for run in examples.values():
        namesakes[_name(run)].append(run)
    described = {identity: _described(run, namesakes[_name(run)]) for identity, run in examples.items()}
    uses = Counter(described.values())
    length = _telling_length({digest for _, digest in examples})
    labels = {
        (problem, digest): label if uses[label] == 1 else f"{label} #{digest[:length]}"
        for (problem, digest), label in described.items()
    }

    def without_hash(run: StoredRun) -> str:
        """A run that failed belongs to the one instance that was read in the same way."""
        alike = [
            other
            for other in namesakes[_name(run)]
            if run.problem in ("", other.problem) and _options(other) == _options(run)
        ]
        if len(alike) > 1:
            alike = [other for other in alike if other.config.get("instance") == run.config.get("instance")]
        if len(alike) == 1:
            return labels[_identity(alike[0])]
        return " ".join([_name(run), *(f"{key}={value}" for key, value in _options(run).items())])

    return [labels[_identity(run)] if run.result else without_hash(run) for run in runs]
