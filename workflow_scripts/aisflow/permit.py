"""A run's permit to write, which ends with the run. Jobs that outlive it would harm the next."""

import atexit
import fcntl
import os
import uuid
from contextlib import suppress
from pathlib import Path

_VARIABLE = "AISFLOW_PERMIT"
_FOLDER = ".snakemake/permits"
_LOCAL = ".local"
ORPHANED = "The run that started this job has ended, so the job writes nothing."


def issue_permit(output: Path, *, local: bool) -> None:
    path = output / _FOLDER / f"{uuid.uuid4().hex}{_LOCAL if local else ''}"
    path.parent.mkdir(parents=True, exist_ok=True)
    handle = os.open(path, os.O_CREAT | os.O_WRONLY, 0o666)
    # The system frees a lock the moment its process dies, but other nodes may never see it.
    with suppress(OSError):
        fcntl.flock(handle, fcntl.LOCK_EX)
    atexit.register(path.unlink, missing_ok=True)
    os.environ[_VARIABLE] = str(path)


def withdraw_permits(output: Path) -> None:
    """A run that was killed could not do so itself."""
    for path in (output / _FOLDER).glob("*"):
        path.unlink(missing_ok=True)


def is_orphan() -> bool:
    """Whether the run that started this job has ended."""
    if _VARIABLE not in os.environ:
        return False
    path = Path(os.environ[_VARIABLE])
    try:
        with path.open("rb") as file:
            if path.suffix == _LOCAL:
                fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
            return path.suffix == _LOCAL
    except FileNotFoundError:
        return True
    except OSError:  # It is still locked, or the file system has no locks.
        return False
