"""Has numba optimise a kernel once, as a whole, instead of once more at every level of calls.

Stock numba optimises each function together with all that it calls, and generates machine code for
the lot, so a deep call tree is compiled many times over. Here the inner functions stay as LLVM
code until the kernel that Python calls links them in. This leans on numba's internals, which is why
its version is pinned.
"""

from typing import Any

from llvmlite.binding import Linkage
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

_OUR_SYMBOLS = "_ZN7solvers"


class _InnerLibrary(JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        return 0

    @property
    def codegen(self) -> Any:
        return _WithoutEnvironment(self._codegen)


class _OutlinedLibrary(_InnerLibrary):
    def add_ir_module(self, ir_module: Any) -> None:
        for function in ir_module.functions:
            if not function.is_declaration and function.name.startswith(_OUR_SYMBOLS):
                function.attributes.add("noinline")
        super().add_ir_module(ir_module)


class _WithoutEnvironment:
    """With no machine code there is no place to store a function's Python environment."""

    def __init__(self, codegen: Any) -> None:
        self._codegen = codegen

    def __getattr__(self, name: str) -> Any:
        return getattr(self._codegen, name)

    def set_env(self, name: str, environment: Any) -> None:
        pass


class _KernelLibrary(JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        # Private functions shed the arguments they do not use: hundreds, for a tuple of arrays.
        for function in self._final_module.functions:
            if function.linkage == Linkage.linkonce_odr and function.name.startswith(_OUR_SYMBOLS):
                function.linkage = Linkage.internal
        self._run_passes()

    def _run_passes(self) -> None:
        super()._optimize_final_module()


class _ScalarLibrary(_KernelLibrary):
    def _run_passes(self) -> None:
        # Loops that follow indices would be vectorised with gathers, which take several times as
        # long as plain loads on many of Intel's processors.
        passes, builder = self._codegen._module_pass_manager(loop_vectorize=False, opt=2)
        passes.run(self._final_module, builder)


class _LibraryCompiler(Compiler):
    library_class: type[JITCodeLibrary]

    def compile_extra(self, function: Any) -> Any:
        library = self.library_class(self.state.targetctx.codegen(), function.__qualname__)
        library.enable_object_caching()
        self.state.library = library
        return super().compile_extra(function)


class InnerCompiler(_LibraryCompiler):
    library_class = _InnerLibrary


class OutlinedCompiler(_LibraryCompiler):
    library_class = _OutlinedLibrary


class KernelCompiler(_LibraryCompiler):
    library_class = _KernelLibrary


class ScalarCompiler(_LibraryCompiler):
    library_class = _ScalarLibrary
