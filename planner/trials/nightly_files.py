"""The parameter files that carry a trial out: one for each day, and one that ends it."""

from datetime import timedelta
from itertools import compress
from pathlib import Path

from planner.errors import InputError
from planner.formats.files import write_atomic
from planner.trials.design import Trial
from planner.vendor_files import ChangeSet


def write_nightly_files(trial: Trial, changes: ChangeSet, folder: Path) -> None:
    """Each file sets every site, so that a day that was missed does no harm to the next."""
    if folder.is_dir() and any(folder.iterdir()):
        cause = "is not empty, and files of two trials must not be mixed; empty it, or give another folder"
        raise InputError(cause, "--files", str(folder))
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot be a folder: {error.strerror}", "--files", str(folder)) from None
    for day, on, off in zip(trial.dates, trial.on, trial.off, strict=True):
        suffix, text = changes.switch_file(set(compress(trial.sites, on)), set(compress(trial.sites, off)))
        write_atomic(folder / f"{day}{suffix}", text)
    suffix, text = changes.switch_file(on=(), off=set(trial.sites))
    write_atomic(folder / f"{trial.dates[-1] + timedelta(days=1)}-end{suffix}", text)
