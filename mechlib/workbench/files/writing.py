"""Writing files whole or not at all."""

import os
import uuid
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from mechlib.errors import MechanismError


def as_path(path: Any) -> Path:
    """Return a caller's name of a file."""
    if not isinstance(path, str | os.PathLike):
        raise MechanismError(f"path is {path!r}; expected the name of a file")
    return Path(path)


def require_targets(source: Path, targets: Sequence[Path]) -> None:
    """Refuse, before any work is done, an output that cannot be written or would do harm."""
    taken = {source.resolve()}
    for target in targets:
        if target.resolve() in taken or _is_same_file(target, source):
            raise MechanismError(
                f"{target}: is the input or another output; choose a different name"
            )
        if target.is_dir() or not target.resolve().parent.is_dir():
            raise MechanismError(
                f"{target}: cannot be written; name a file in a folder that exists"
            )
        taken.add(target.resolve())


def _is_same_file(one: Path, other: Path) -> bool:
    """A hard link, or a disk that ignores case, gives one file two names."""
    return one.exists() and other.exists() and one.samefile(other)


def write_whole(files: Mapping[Path, bytes]) -> None:
    """Write every file beside its place first, and move them in only when all are complete."""
    drafts = {path: path.resolve().with_name(f".mechlib-{uuid.uuid4().hex}.tmp") for path in files}
    try:
        for path, draft in drafts.items():
            draft.write_bytes(files[path])
        for path, draft in drafts.items():
            os.replace(draft, path.resolve())
    except OSError as error:
        raise MechanismError(
            f"{path}: cannot be written ({error.strerror}); close it, or choose another place"
        ) from None
    finally:
        for draft in drafts.values():
            draft.unlink(missing_ok=True)
