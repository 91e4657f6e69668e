"""Numba's dispatchers, made to compile less, once, and with a word to the user.

Left alone, Numba turns every kernel into machine code, and then links it into each caller and
optimises it again. Here a kernel that another kernel calls stays unoptimised until it is linked.
"""

import contextlib
import gc
import sys
import time
from collections.abc import Callable
from typing import IO, Any

import numba
from numba.core import event
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.registry import CPUDispatcher

_NOTICE = (
    "hrv-sklearn: compiling for the first use, which takes a little while. Later runs skip it."
)
_LONGEST_WAIT = 15.0  # s: few kernels take longer to compile, so the other process may be stopped


class Kernel(CPUDispatcher):
    """A function as Python calls it. Other kernels get its ``callee``, from the same source."""

    # This shortcut rests on Numba's internals, so releases that it was not tested with go without.
    links_only = numba.version_info.short <= (0, 68)
    waits_for_others = True

    def __init__(self, function: Callable[..., Any], *_: Any, **__: Any) -> None:
        # No kernel is called from C, and that wrapper would take a fifth of the time to compile.
        options = {"nopython": True, "nogil": True, "error_model": "numpy"}
        options["no_cfunc_wrapper"] = True
        inner = options | {"no_cpython_wrapper": True}
        self.callee = _Callee(function, targetoptions=inner, pipeline_class=_LinkOnly)
        super().__init__(function, targetoptions=options)

    @property
    def _numba_type_(self) -> Any:
        return self.callee._numba_type_ if Kernel.links_only else super()._numba_type_

    def compile(self, sig: Any) -> Any:
        """Load it from the cache, or else compile it."""
        with contextlib.ExitStack() as stack:
            # Without fcntl, as on Windows, or without a cache, each process compiles for itself.
            with contextlib.suppress(Exception):
                if not self._cache.holds(sig, self.targetctx):
                    _take_turn(stack.enter_context(open(self.py_func.__code__.co_filename, "rb")))
            if gc.isenabled():  # Collecting the compiler's garbage would take a sixth of its time.
                gc.disable()
                stack.callback(gc.enable)
            if Kernel.links_only:
                with contextlib.suppress(Exception):
                    return super().compile(sig)
                Kernel.links_only = False
            return super().compile(sig)


def _take_turn(source: IO[bytes]) -> None:
    """Lock the kernel's source file. A worker that has waited finds the kernel in the cache."""
    import fcntl

    deadline = time.monotonic() + _LONGEST_WAIT
    # Without the shortcut a callee is compiled through here too, and would wait for its caller.
    while Kernel.waits_for_others and Kernel.links_only:
        with contextlib.suppress(BlockingIOError):
            return fcntl.flock(source, fcntl.LOCK_EX | fcntl.LOCK_NB)
        time.sleep(0.05)
        Kernel.waits_for_others = time.monotonic() < deadline
    return None


class _Callee(CPUDispatcher):
    def get_call_template(self, args: Any, kws: Any) -> Any:
        """Numba would compile it again for each constant that it is called with."""
        return super().get_call_template(tuple(map(numba.types.unliteral, args)), kws)

    def add_overload(self, cres: Any) -> None:
        """It has no machine code, so any object can stand for its entry point."""
        key = object()
        self.overloads[tuple(cres.signature.args)] = cres._replace(entry_point=key)
        self.targetctx.insert_user_function(key, cres.fndesc, [cres.library])


class _LinkOnly(Compiler):
    def define_pipelines(self) -> Any:
        self.state.library = _Unoptimised(self.state.targetctx.codegen(), "callee")
        self.state.flags.no_compile = True
        return super().define_pipelines()


class _Unoptimised(JITCodeLibrary):
    def _optimize_functions(self, ll_module: Any) -> None:
        ll_module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _Announcer(event.Listener):
    """Says once, in a terminal or a notebook, why the call takes so long."""

    has_spoken = False

    def on_start(self, happened: Any) -> None:
        if isinstance(happened.data["dispatcher"], Kernel) and not self.has_spoken:
            self.has_spoken = True
            is_worker = (mp := sys.modules.get("multiprocessing")) and mp.parent_process()
            if sys.stderr and not is_worker and (sys.stderr.isatty() or "ipykernel" in sys.modules):
                print(_NOTICE, file=sys.stderr, flush=True)

    def on_end(self, happened: Any) -> None:
        pass


event.register("numba:compile", _Announcer())
