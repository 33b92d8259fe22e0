"""The code that a scenario names, ours or a user's, and what to say when it goes wrong."""

import inspect
import re
import reprlib
from collections.abc import Callable
from typing import Any

import numba
from numba.core.typing.templates import builtin_registry

from interfaces.errors import InputError
from interfaces.files import user_code
from interfaces.kernels.cache import cache_directory, source_digest


class PlugIn:
    """Loads "FILE:NAME" or "MODULE:NAME". A bare NAME is `attribute` of `package`.NAME."""

    def __init__(self, name: str, package: str, attribute: str) -> None:
        self.is_built_in = not user_code.is_code(name)
        reference = f"{package}.{name}:{attribute}" if self.is_built_in else name
        self.code = user_code.load(reference)
        self.is_class = inspect.isclass(self.code)
        source, _, self._name = reference.rpartition(":")
        self._file = user_code.file_of(reference) or _file_of(self.code) or source

    @property
    def is_kernel(self) -> bool:
        return any(known is self.code for known, _ in builtin_registry.globals)

    def compile(self, caller: Callable[..., Any], signature: Any) -> Any:
        """Make a C function of `caller`, which calls this kernel. Raises InputError.

        Only ours are kept on disk, as nothing tracks what a user's file imports.
        """
        previous = numba.config.CACHE_DIR
        if self.is_built_in:
            key = source_digest(self._file) + source_digest(inspect.getfile(caller))
            numba.config.CACHE_DIR = str(cache_directory("plug-ins", f"{key}-{numba.__version__}"))
        try:
            options = {"cache": self.is_built_in, "_nrt": False, "error_model": "numpy"}
            return numba.cfunc(signature, **options)(caller)
        except Exception as error:  # numba lets many kinds through
            raise self.not_compiled(error) from None
        finally:
            numba.config.CACHE_DIR = previous

    def run(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """Call some of the code, turning whatever it raises into an InputError."""
        try:
            return function(*arguments)
        except KeyboardInterrupt:
            raise
        except BaseException as error:
            if self.is_built_in and isinstance(error, InputError):
                raise
            cause = user_code.describe(error, self._file)
            raise InputError(f"{self._file}: {cause} (in {self._name})") from None

    def error(self, part: Any, cause: str) -> InputError:
        """Blame a function, a method or a callable object, by the line that defines it."""
        function = part if inspect.isroutine(part) else type(part).__call__
        code = getattr(inspect.unwrap(function), "__code__", None)
        place = f"line {code.co_firstlineno}: " if code and code.co_filename == self._file else ""
        return InputError(f"{self._file}: {place}{self._name} {cause}")

    def bad_result(self, part: Any, result: Any, when: str, wanted: str) -> InputError:
        shown = " ".join(f"{reprlib.repr(result)} {when}".split())
        return self.error(part, f"gave {shown}; it must give {wanted}")

    def not_compiled(self, error: Exception) -> InputError:
        """Pick the cause and the line out of numba's pages of explanation."""
        text = re.sub(r"\x1b\[\d+m", "", str(error))
        causes = re.findall(r"Failed in nopython mode.*\n(.*)", text) or [text.partition("\n")[0]]
        lines = re.findall(rf'{re.escape(self._file.rpartition("/")[2])}", line (\d+)', text)
        brief = re.sub(r"(of type \w+)\(.{60,}", r"\1", causes[-1].strip())  # not every field
        cause = f"does not compile as a @kernel: {brief}"
        if lines:
            return InputError(f"{self._file}: line {lines[0]}: {self._name} {cause}")
        return self.error(self.code, cause)


def _file_of(code: Any) -> str | None:
    return getattr(inspect.getmodule(code), "__file__", None)
