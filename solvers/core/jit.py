"""Decorators for compiled code, cached on disk.

numba's own cache notices edits only to a kernel's own file. Ours also follows the file's imports,
so that a kernel never runs with an outdated copy of another one inlined.
"""

import hashlib
import inspect
import re
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba.core.caching import FunctionCache, IndexDataCacheFile

from solvers.core.linking import InnerCompiler, KernelCompiler, OutlinedCompiler, ScalarCompiler

F = TypeVar("F", bound=Callable[..., Any])

_ROOT = Path(__file__).parents[2]
_IMPORT = re.compile(r"^from (solvers[\w.]*) import \(?([\w\s,]+?)\)?$", re.MULTILINE)
_COMPILED = re.compile(rb"import numba|from numba|core\.jit|core\.references")
_COMMON = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
_KERNEL = _COMMON | {"pipeline_class": KernelCompiler}
_HOT_KERNEL = _COMMON | {"pipeline_class": ScalarCompiler, "_nrt": False}
_INNER = _COMMON | {"pipeline_class": InnerCompiler, "_nrt": False, "no_cpython_wrapper": True}
# Left unsaid, `forceinline` would be inherited from the first caller.
_OUTLINED = _INNER | {"pipeline_class": OutlinedCompiler, "forceinline": False}


def kernel(function: F) -> F:
    """Compiled code that Python may call. It releases the GIL and may allocate."""
    return _cached(numba.njit(**_KERNEL)(function))


def hot_kernel(function: F) -> F:
    """A `kernel` that cannot allocate or return arrays, and so counts no references.

    Counting costs more than the work itself where tuples of arrays are passed around.
    """
    return _cached(numba.njit(**_HOT_KERNEL)(function))


def hot(function: F) -> F:
    """Like `hot_kernel`, but only for other kernels to call, which compiles much faster."""
    return _widening(numba.njit(**_INNER)(function))


def inline(function: F) -> F:
    """A small `hot` function, merged into its callers."""
    return _widening(numba.njit(forceinline=True, **_INNER)(function))


def outlined(function: F) -> F:
    """A `hot` function that is never merged into its callers, since it is large or seldom runs.

    LLVM takes far longer over one huge function than over its parts.
    """
    return _widening(numba.njit(**_OUTLINED)(function))


def template(function: F) -> F:
    """A function that takes other compiled functions, and is pasted into the calling kernel."""
    return numba.njit(inline="always", **_COMMON)(function)


def _widening(dispatcher: Any) -> Any:
    """Pass `int` and `bool` parameters as one type each, or every width would compile anew."""
    if not hasattr(dispatcher, "py_func"):
        return dispatcher
    hints = [p.annotation for p in inspect.signature(dispatcher.py_func).parameters.values()]
    resolve = dispatcher.get_call_template

    def widened(argument: Any, hint: Any) -> Any:
        plain = numba.types.unliteral(argument)
        if hint is int and isinstance(plain, numba.types.Integer) and plain != numba.uint64:
            return numba.int64
        return plain if hint in (int, bool, float) else argument

    dispatcher.get_call_template = lambda arguments, keywords: resolve(
        tuple(map(widened, arguments, hints)), keywords
    )
    return dispatcher


class _TolerantIndex(IndexDataCacheFile):
    def _load_index(self) -> Any:
        try:
            return super()._load_index()
        except (ImportError, AttributeError):  # an older release's, which names types now gone
            return {}


class _ImportAwareCache(FunctionCache):
    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._cache_file = _TolerantIndex(
            cache_path=self._cache_path,
            filename_base=self._impl.filename_base,
            source_stamp=_fingerprint(Path(function.__code__.co_filename)),
        )


def _cached(dispatcher: Any) -> Any:
    if hasattr(dispatcher, "py_func"):  # a plain function under NUMBA_DISABLE_JIT
        dispatcher._cache = _ImportAwareCache(dispatcher.py_func)
    return dispatcher


@cache
def _fingerprint(path: Path) -> str:
    reached, waiting = {path}, [path]
    while waiting:
        found = _compiled_imports(waiting.pop()) - reached
        reached |= found
        waiting.extend(found)
    return hashlib.sha256(b"".join(source.read_bytes() for source in sorted(reached))).hexdigest()


@cache
def _compiled_imports(path: Path) -> frozenset[Path]:
    """The modules imported by `path` that hold compiled code, or lay out its data."""
    candidates = []
    for module, names in _IMPORT.findall(path.read_text("utf-8")):
        base = _ROOT.joinpath(*module.split("."))
        candidates += [
            base.with_suffix(".py"),
            *(base / f"{n.strip()}.py" for n in names.split(",")),
        ]
    return frozenset(
        source
        for source in candidates
        if source.is_file() and _COMPILED.search(source.read_bytes())
    )
