"""The errors of Hydra, OmegaConf and YAML, as one line in our own words."""

import contextlib
from collections.abc import Iterator

import yaml
from hydra.errors import HydraException, OverrideParseException
from omegaconf.errors import OmegaConfBaseException

from popsearch.common.errors import InputError

LAUNCHER_EXTRAS = {
    "joblib": "joblib",
    "submitit_local": "submitit",
    "submitit_slurm": "submitit",
    "slurm_gpu": "submitit",
}


def _explain(error: Exception, settings: list[str]) -> InputError:
    message = (str(error).strip() or str(error.__cause__)).splitlines()[0].replace("override ++", "")
    if isinstance(error, OverrideParseException):
        return InputError(f"cannot read {error.override.lstrip('+')}: {message}")
    for word in settings:
        key, _, name = word.partition("=")
        if key == "hydra/launcher" and name in LAUNCHER_EXTRAS and "Could not" in message:
            extra = LAUNCHER_EXTRAS[name]
            return InputError(f'this launcher is an extra: pip install ".[{extra}]" in the project\'s folder')
    return InputError(message)


@contextlib.contextmanager
def explained(settings: list[str]) -> Iterator[None]:
    """Raises InputError in place of what composing these words of the command line may raise."""
    try:
        yield
    except (HydraException, OmegaConfBaseException) as error:
        raise _explain(error, settings) from None
    except yaml.YAMLError as error:
        raise InputError(f"this is not valid YAML: {' '.join(str(error).split())}") from None
