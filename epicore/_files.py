"""Writing files whole or not at all, and never over a user's changes."""

import hashlib
import json
import os
import uuid
from collections.abc import Iterable, Mapping
from pathlib import Path

from epicore._errors import BuildError

# The hash of each file that epicore wrote in a folder, to tell it from an edited one.
_MANIFEST = ".epicore-files.json"


def write_atomically(path: Path, data: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.{uuid.uuid4().hex[:8]}.partial")
    try:
        partial.write_bytes(data)
        os.replace(partial, path)
    finally:
        partial.unlink(missing_ok=True)


def edited(folder: Path, names: Iterable[str]) -> list[str]:
    """Those of `names` that exist in `folder` and are not as epicore wrote them."""
    written = _manifest(folder)
    paths = {name: folder / name for name in names if (folder / name).exists()}
    return [n for n, path in paths.items() if _hash(path.read_bytes()) not in written.get(n, ())]


def refuse_edited(folder: Path, names: Iterable[str], *, force: bool) -> None:
    if not force and (changed := edited(folder, names)):
        listing = ", ".join(str(folder / name) for name in changed)
        raise BuildError(f"{listing}: edited, or not written by epicore; --force overwrites it")


def write_files(
    folder: Path, files: Mapping[str, bytes], *, force: bool, replacing: Iterable[Path] = ()
) -> None:
    """Write `files` by their names below `folder`; none at all if that would lose an edit.

    Unedited files of an earlier result among `replacing` go, so that two results never mix.
    """
    refuse_edited(folder, files, force=force)
    old = _manifest(folder)
    new = {name: [_hash(data)] for name, data in files.items()}
    # While writing, both versions count as ours, so that an interruption looks like no edit.
    _store(folder, old | {name: [*old.get(name, ()), *new[name]] for name in new})
    for name, data in files.items():
        write_atomically(folder / name, data)
    stale = {path.relative_to(folder).as_posix() for path in replacing} - set(files)
    for name in stale - set(edited(folder, stale)):
        (folder / name).unlink()
    _store(folder, old | new)


def _hash(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def _manifest(folder: Path) -> dict[str, list[str]]:
    try:
        return dict(json.loads((folder / _MANIFEST).read_bytes()))
    except (OSError, ValueError, TypeError):
        return {}


def _store(folder: Path, manifest: Mapping[str, list[str]]) -> None:
    write_atomically(folder / _MANIFEST, json.dumps(manifest, indent=1).encode())
