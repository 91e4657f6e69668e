"""Write a file whole, or not at all."""

import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A hidden file to write, which takes the place of ``path`` once it is complete.

    If ``path`` is a link, its target is replaced. An error names ``path``, not the hidden file.
    """
    target = Path(os.path.realpath(path))
    partial = hidden_file(target.parent)
    try:
        if target.exists() and not target.is_file():  # A pipe or a device must stay what it is.
            yield target
            return
        yield partial
        if target.exists():
            shutil.copymode(target, partial)
        partial.replace(target)
    except OSError as error:
        raise type(error)(f"{path} could not be written: {error.strerror or error}.") from error
    finally:
        partial.unlink(missing_ok=True)


def hidden_file(folder: Path) -> Path:
    """A new name, which a search for recordings passes over."""
    return folder / f".{uuid.uuid4().hex}.partial"
