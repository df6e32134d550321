"""Temporary folders that do not outlive a kill for good.

A process holds a lock on its folder, and the system drops the lock when the process dies. Whoever next makes
a temporary folder in the same place removes those that nobody holds.
"""

import os
import shutil
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from tempfile import gettempdir
from uuid import uuid4

_PREFIX = ".pilotplan-tmp-"
# Where folders cannot be locked, as on Windows and some network drives, age shows that one is abandoned.
_ABANDONED_SECONDS = 24 * 60 * 60


@contextmanager
def temporary_folder(inside: Path | None = None) -> Iterator[Path]:
    """An empty folder, removed afterwards. Without `inside` it is a private one among the system's."""
    parent = inside or Path(gettempdir())
    _remove_abandoned(parent)
    with ExitStack() as stack:
        while True:
            folder = parent / f"{_PREFIX}{uuid4().hex}"
            folder.mkdir(mode=0o777 if inside else 0o700)
            # Until it is locked, another process may take it for abandoned and remove it.
            with suppress(BlockingIOError, FileNotFoundError):
                _lock(folder, stack)
                if folder.exists():
                    break
        stack.callback(shutil.rmtree, folder, ignore_errors=True)
        yield folder


def _remove_abandoned(parent: Path) -> None:
    for folder in parent.glob(f"{_PREFIX}*"):
        with suppress(OSError), ExitStack() as stack:
            if _lock(folder, stack) or time.time() - folder.stat().st_mtime > _ABANDONED_SECONDS:
                shutil.rmtree(folder)


def _lock(folder: Path, stack: ExitStack) -> bool:
    """Lock it until `stack` closes. False if there are no locks here; BlockingIOError if it is in use."""
    if sys.platform == "win32":
        return False
    import fcntl

    descriptor = os.open(folder, os.O_RDONLY | os.O_DIRECTORY | os.O_NOFOLLOW)
    stack.callback(os.close, descriptor)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise
    except OSError:
        return False
    return True
