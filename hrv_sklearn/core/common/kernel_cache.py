"""Numba's cache on disk, made so that whatever is wrong with it only means compiling again."""

import contextlib
import functools
import hashlib
import pickle
from collections.abc import Callable
from typing import Any

from numba.core import caching, config, serialize


class KernelCache:
    """Stands in for a dispatcher's own cache. It also reads from a folder that is read-only."""

    cache_path = None

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function

    @functools.cached_property
    def _caches(self) -> list[Any]:
        """The one that Numba would write to, and the one that ``hrv-sklearn compile`` filled."""
        by_folder: dict[str, Any] = {}
        for kind in (_Writable, _Installed):
            with contextlib.suppress(Exception):
                cache = kind(self._function)
                by_folder.setdefault(cache.cache_path, cache)
        return list(by_folder.values())

    def holds(self, argument_types: Any, context: Any) -> bool:
        for cache in self._caches:
            with contextlib.suppress(Exception):
                key = cache._index_key(argument_types, context.codegen())
                if key in cache._cache_file._load_index():
                    return True
        return False

    def load_overload(self, argument_types: Any, context: Any) -> Any:
        for cache in self._caches:
            with contextlib.suppress(Exception):
                found = cache.load_overload(argument_types, context)
                # Two processes that save at once can file their code under each other's types.
                if found is not None and found.signature.args == tuple(argument_types):
                    return found
        return None

    def save_overload(self, argument_types: Any, compiled: Any) -> None:
        with contextlib.suppress(Exception):
            try:
                self._caches[0].save_overload(argument_types, compiled)
            except Exception:  # The index may be damaged, so start a new one.
                self._caches[0].flush()
                self._caches[0].save_overload(argument_types, compiled)


class _Checksummed(caching.CompileResultCacheImpl):
    """Damaged machine code would crash the process that loads it."""

    def reduce(self, compiled: Any) -> tuple[bytes, bytes]:
        content = serialize.dumps(super().reduce(compiled))
        return content, hashlib.sha256(content).digest()

    def rebuild(self, context: Any, stored: tuple[bytes, bytes]) -> Any:
        is_intact = hashlib.sha256(stored[0]).digest() == stored[1]
        return super().rebuild(context, pickle.loads(stored[0])) if is_intact else None


# Numba's first locator is for NUMBA_CACHE_DIR, and its second for the folder beside the source.
_Locator: Any = _Checksummed._locator_classes[0 if config.CACHE_DIR else 1]


class _ReadOnlyLocator(_Locator):
    def ensure_cache_path(self) -> None:
        """Numba passes over a folder that it cannot write to."""


class _Writable(caching.FunctionCache):
    _impl_class = _Checksummed


class _Installed(caching.FunctionCache):
    class _impl_class(_Checksummed):
        _locator_classes = (_ReadOnlyLocator,)
