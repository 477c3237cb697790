"""Writing a file so that no reader ever sees part of it."""

import hashlib
import os
import stat
import uuid
from contextlib import suppress
from functools import partial
from pathlib import Path


def write_atomically(path: Path, content: bytes) -> None:
    """Replace `path` with `content`, or leave it as it was.

    A file that was there hands on its permissions, and a link is followed.
    """
    old = path.stat() if path.exists() else None
    if old is not None and not stat.S_ISREG(old.st_mode):  # a pipe, or a device
        path.write_bytes(content)
        return
    path = path.resolve()
    # By a hash, since the name itself may be as long as a name can be.
    prefix = f".{hashlib.sha256(os.fsencode(path.name)).hexdigest()[:16]}."
    is_written = False
    while not is_written:
        draft = path.with_name(f"{prefix}{uuid.uuid4().hex}.tmp")
        is_written = _replaced(path, draft, content, old)
    # Remove the drafts of killed writers. One that is alive writes its draft again.
    with suppress(OSError):
        for draft in path.parent.glob(f"{prefix}*.tmp"):
            draft.unlink(missing_ok=True)


def _replaced(
    path: Path, draft: Path, content: bytes, old: os.stat_result | None
) -> bool:
    """Return False if another writer, having finished, took the draft for litter."""
    # Until it has the old file's permissions, the draft is for its writer alone.
    opener = partial(os.open, mode=0o666 if old is None else 0o600)
    try:
        with open(draft, "xb", opener=opener) as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        try:
            if old is not None:
                _inherit(draft, old)
            os.replace(draft, path)
        except FileNotFoundError:
            if draft.exists():
                raise
            return False
        return True
    finally:
        draft.unlink(missing_ok=True)


def _inherit(draft: Path, old: os.stat_result) -> None:
    if hasattr(os, "chown"):
        # Apart, since anyone may choose a group of theirs, but only root an owner.
        for owner in (-1, old.st_gid), (old.st_uid, -1):
            with suppress(OSError):
                os.chown(draft, *owner)
    mode = stat.S_IMODE(old.st_mode)
    if draft.stat().st_gid != old.st_gid:  # those rights were meant for another group
        mode &= ~stat.S_IRWXG
    with suppress(OSError):  # some file systems have no modes
        draft.chmod(mode)
