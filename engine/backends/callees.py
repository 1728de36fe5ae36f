"""A numba pipeline for functions that are only ever inlined.

By default numba optimises each function, with all that it calls, and makes machine code of it. Leaving
that to the launcher alone saves more than half of the compile time.
"""

from typing import Any

from numba.core import codegen, compiler


class InlinedLibrary(codegen.JITCodeLibrary):  # type: ignore[misc]
    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def finalize(self) -> None:
        self._finalized = True

    def family(self) -> dict[Any, None]:
        """This library and all that it needs."""
        found = {self: None}
        for library in self._linking_libraries:
            found |= library.family() if isinstance(library, InlinedLibrary) else {library: None}
        return found


class LauncherLibrary(codegen.JITCodeLibrary):  # type: ignore[misc]
    def add_linking_library(self, library: Any) -> None:
        for member in library.family() if isinstance(library, InlinedLibrary) else [library]:
            super().add_linking_library(member)


class LauncherPipeline(compiler.Compiler):  # type: ignore[misc]
    library: Any = LauncherLibrary

    def compile_extra(self, function: Any) -> Any:
        self.state.library = self.library(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        return super().compile_extra(function)


class CalleePipeline(LauncherPipeline):
    library = InlinedLibrary

    def compile_extra(self, function: Any) -> Any:
        # numba files a function under its entry point, for which any distinct built-in will do.
        self.state.targetctx = self.state.targetctx.subtarget(get_executable=lambda *_: [].append)
        return super().compile_extra(function)
