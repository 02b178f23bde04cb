"""Writes a set of files so that a failure leaves the earlier ones as they were."""

import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from neosense.errors import InputError


@contextmanager
def staged(folder: Path, names: Sequence[str], *, inputs: Iterable[Path] = ()) -> Iterator[Path]:
    """Yields a scratch folder in which to write `names`; they move to `folder` only if all goes well."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file, not a folder")
    existing = [folder / name for name in names if (folder / name).exists()]
    for source in inputs:
        if any(map(source.samefile, existing)):
            raise InputError(f"the output would replace the input {source}; choose another --out")
    for target in existing:
        if not target.is_file():
            raise InputError(f"{target} is in the way, and is not a regular file")
    folder.mkdir(parents=True, exist_ok=True)
    try:
        # Beside its target, so that each move is a rename within one file system.
        scratch = tempfile.TemporaryDirectory(prefix=".neosense-", dir=folder)
    except OSError as error:
        raise InputError(f"cannot write in {folder}: {error.strerror}") from None
    with scratch:
        yield Path(scratch.name)
        for name in names:
            Path(scratch.name, name).replace(folder / name)
