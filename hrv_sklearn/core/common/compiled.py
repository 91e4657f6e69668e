"""How kernels are compiled, and the array types that they take."""

import contextlib
import functools
import hashlib
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Booleans = NDArray[np.bool_]

_Function = TypeVar("_Function", bound=Callable[..., Any])

_PACKAGE = Path(__file__).parents[2]
_IMPORT = re.compile(r"^ *(?:from|import) (hrv_sklearn[\w.]*)(?: import (\([^)]*\)|.*))?", re.M)


def kernel(function: _Function) -> _Function:
    """Compile on first use, cache on disk and release the GIL.

    There is no ``fastmath``: it would give up NaN handling and exact comparisons. Division by
    zero gives inf or NaN, as in NumPy.
    """
    if getattr(numba.config, "DISABLE_JIT", False):
        return cast(_Function, functools.wraps(function)(lambda *_, **__: _refuse_without_jit()))
    # Numba's cache misses a changed callee, and fails on a renamed type. It is filed under this
    # name, so it is not even opened once any source has changed.
    function.__qualname__ += "_" + _sources_digest(Path(function.__code__.co_filename))
    # Both of these rest on Numba's internals. Without them, a process only starts more slowly.
    try:
        from hrv_sklearn.core.common.dispatch import Kernel

        dispatcher: Any = Kernel(function)
    except Exception:
        dispatcher = numba.njit(function, nogil=True, error_model="numpy")
    with contextlib.suppress(Exception):
        from hrv_sklearn.core.common.kernel_cache import KernelCache

        dispatcher._cache = KernelCache(function)
    return cast(_Function, dispatcher)


def _refuse_without_jit() -> None:
    raise ImportError(
        "hrv-sklearn needs Numba's compiler, which the environment variable NUMBA_DISABLE_JIT has "
        "switched off. Unset it, and start Python again."
    )


@functools.cache
def _sources_digest(source: Path) -> str:
    """A digest of a file, and of every module of the package that it reaches through imports."""
    reached, pending = {source}, [source]
    while pending:
        imported = _imported_files(pending.pop()) - reached
        reached |= imported
        pending += imported
    return hashlib.sha256(b"".join(sorted(map(_content, reached)))).hexdigest()[:8]


@functools.cache
def _imported_files(source: Path) -> frozenset[Path]:
    """Imports are absolute, and a pattern finds them in a fraction of a parser's time."""
    modules = []
    for module, names in _IMPORT.findall(_content(source).decode()):
        modules += [module, *(f"{module}.{name}" for name in re.findall(r"\w+", names))]
    stems = [_PACKAGE.joinpath(*module.split(".")[1:]) for module in modules if "." in module]
    files = (file for stem in stems for file in (stem.with_suffix(".py"), stem / "__init__.py"))
    return frozenset(file for file in files if file.is_file())


@functools.cache
def _content(source: Path) -> bytes:
    return source.read_bytes() if source.is_file() else b""
