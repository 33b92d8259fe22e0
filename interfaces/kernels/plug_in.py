"""The code that a scenario names, ours or a user's, and what to say when it goes wrong."""

import inspect
import re
import reprlib
from collections.abc import Callable
from typing import Any

import numba
from numba.core.typing.templates import builtin_registry

from interfaces.compiled import OPTIONS
from interfaces.errors import InputError, RigError
from interfaces.files import user_code
from interfaces.kernels import loading, parts

_compiled: dict[Callable[..., Any], Any] = {}
"""By kernel, so that a campaign compiles each once and its address stays good."""


class PlugIn:
    """Loads "FILE:NAME" or "MODULE:NAME". A bare NAME is `attribute` of `package`.NAME."""

    def __init__(self, name: str, package: str, attribute: str) -> None:
        self.is_built_in = not user_code.is_code(name)
        reference = f"{package}.{name}:{attribute}" if self.is_built_in else name
        self.code = user_code.load(reference)
        self.is_class = inspect.isclass(self.code)
        self._source, _, self._name = reference.rpartition(":")
        self._file = user_code.file_of(reference) or _file_of(self.code) or self._source

    @property
    def is_kernel(self) -> bool:
        if self._source in parts.declared and self.is_built_in:
            return True  # which spares a look through all that numba knows
        return any(known is self.code for known, _ in builtin_registry.globals)

    def address(self, caller: Callable[..., Any]) -> int:
        """Compile `caller`, which calls this kernel, and say where it is. Raises InputError.

        Ours are parts. A user's is compiled here, once a process, as numba compiles any function.
        """
        if self.is_built_in:
            return loading.address(parts.declared[self._source])
        if self.code not in _compiled:
            try:
                jit = numba.njit(parts.signature_of(caller), no_cpython_wrapper=True, **OPTIONS)
                (_compiled[self.code],) = jit(caller).overloads.values()
            except Exception as error:  # numba lets many kinds through
                raise self.not_compiled(error) from None
        result = _compiled[self.code]
        return int(result.library.get_pointer_to_function(result.fndesc.llvm_func_name))

    def declare(self, caller: Callable[..., Any]) -> None:
        """Make `caller`, which calls this kernel of ours, a part."""
        parts.Part(caller, self._source)

    def as_part(self, caller: Callable[..., Any], declare: Callable[[], parts.Part]) -> parts.Part:
        """Return `caller` as a part. A user's is new each time; `declare` makes it elsewhere."""
        if self.is_built_in:
            return parts.declared[self._source]
        return parts.Part(caller, "users_kernel", declare=declare)

    def run(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """Call some of the code, turning whatever it raises into an InputError."""
        try:
            return function(*arguments)
        except KeyboardInterrupt:
            raise
        except BaseException as error:
            if self.is_built_in and isinstance(error, InputError | RigError):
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
