"""Gets the code of parts: from the cache, or else from a compiler process on each core."""

import contextlib
import logging
import os
import pickle
import subprocess
import sys
import zlib
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor, as_completed
from queue import SimpleQueue

from interfaces.errors import RigError
from interfaces.kernels import cache
from interfaces.kernels.fingerprint import fingerprint
from interfaces.kernels.parts import Part, declared

_COMPILER_BYTES = 400e6
"""The memory that each compiler process takes."""
_STEPS = 5
"""Lines of progress."""
_START = (
    "import signal, sys; signal.signal(signal.SIGINT, signal.SIG_DFL); "
    "sys.path[:0] = sys.argv[1:]; from interfaces.kernels.compiler import serve; serve()"
)

_MACHINE_CODE, _LLVM_CODE = _FORMS = "parts", "llvm"
"""The cache's folders, in the order of a compiler's answer."""

_code: dict[tuple[Part, str], bytes] = {}
"""Also what a full disk would not take."""
_progress = logging.getLogger("standoff.compiling")
"""On standard error, unless the program sets logging up otherwise."""


def object_files(root: Part) -> dict[Part, bytes]:
    """Return the machine code of a part and of all that it calls. Raises RigError."""
    return _code_of([root], _MACHINE_CODE)


def llvm_code(roots: list[Part]) -> dict[Part, bytes]:
    """Return the same as bitcode, which is not yet optimised for any processor."""
    return {part: zlib.decompress(code) for part, code in _code_of(roots, _LLVM_CODE).items()}


def entries(parts: list[Part]) -> Iterator[tuple[str, str, bytes]]:
    """Yield the kind, the key and the content of all that the cache holds for these parts."""
    for form in _FORMS:
        for part, code in _code_of(parts, form).items():
            yield *_place(part, form), code


def reached_from(roots: list[Part]) -> list[Part]:
    needed = [*roots]
    for part in needed:
        needed += [callee for callee in fingerprint(part).calls if callee not in needed]
    return needed


def _code_of(roots: list[Part], form: str) -> dict[Part, bytes]:
    needed = reached_from(roots)
    if _missing(needed, form):
        with cache.turn(tell_of_waiting):
            if missing := _missing(needed, form):  # unless whoever had the turn has made them
                # A compiler takes a second to start, so it also makes what may soon be needed.
                _compile([*dict.fromkeys(missing + _missing([*declared.values()], _MACHINE_CODE))])
    return {part: _code[part, form] for part in needed}


def tell_of_waiting() -> None:
    _progress.warning("waiting while another process compiles")


def _missing(parts: list[Part], form: str) -> list[Part]:
    for part in parts:
        if (part, form) not in _code and (found := cache.recall(*_place(part, form))):
            _code[part, form] = found
    return [part for part in parts if (part, form) not in _code]


def _place(part: Part, form: str) -> tuple[str, str]:
    return f"{form}/{part.name}", fingerprint(part).key


def _compile(parts: list[Part]) -> None:
    """Hand out the largest first, so that the compilers finish together."""
    sizes = {part: fingerprint(part).size for part in parts}
    count, total, done = _compiler_count(len(parts)), sum(sizes.values()), 0
    _progress.warning(
        "compiling %d of %d parts, for this run and later ones", len(parts), len(declared)
    )
    idle: SimpleQueue[_Compiler] = SimpleQueue()

    def make(part: Part) -> Part:
        compiler = idle.get()
        try:
            made = compiler.compile(part)
        finally:
            idle.put(compiler)
        for form, code in zip(_FORMS, made, strict=True):
            _code[part, form] = code
            if part.name in declared:
                cache.remember(*_place(part, form), code)
        return part

    with ThreadPoolExecutor(count) as threads, contextlib.ExitStack() as compilers:
        for _ in range(count):
            idle.put(compilers.enter_context(contextlib.closing(_Compiler())))
        largest_first = sorted(parts, key=sizes.__getitem__, reverse=True)
        for made in as_completed([threads.submit(make, part) for part in largest_first]):
            before, done = done, done + sizes[made.result()]
            if _STEPS * before // total < _STEPS * done // total:
                _progress.warning("compiling: %d %%", 100 * done // total)


def _compiler_count(part_count: int) -> int:
    """One for each core, as far as there are parts and memory for them."""
    import psutil  # most runs compile nothing, and need not load it

    fitting = int(psutil.virtual_memory().available / _COMPILER_BYTES)
    return max(1, min(usable_cores(), part_count, fitting))


def usable_cores() -> int:
    """Count the cores that this process may use, within any container's quota."""
    import loky  # slow to load

    return int(loky.cpu_count())


class _Compiler:
    """Our end of `compiler.serve`. It writes what does not compile, and why, to standard error."""

    def __init__(self) -> None:
        command = [sys.executable, "-P", "-c", _START, str(cache.SOURCE_ROOT), *sys.path]
        self._process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)

    def compile(self, part: Part) -> list[bytes]:
        requests, answers = self._process.stdin, self._process.stdout
        assert requests and answers
        try:
            os.write(requests.fileno(), pickle.dumps(part.declare))
            key, code = pickle.load(answers)
        except (OSError, EOFError, pickle.UnpicklingError):
            raise RigError(f"{part.name} could not be compiled") from None
        if key != fingerprint(part).key:
            raise RigError(f"{part.name} has changed since this process began; start it again")
        return list(code)

    def close(self) -> None:
        with self._process:
            self._process.kill()
