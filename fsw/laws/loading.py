"""Loads the law that a set-up names, and gives `fsw.laws.apply` the address to call."""

import inspect
import sys
from collections.abc import Callable
from functools import partial
from itertools import accumulate
from typing import Any, get_args

import numpy as np

from fsw.config import FlightConfig
from fsw.laws import ANY_QUESTION, DEFAULT, MAX_ACCEL, LawState, linkage
from fsw.laws.situation import Situation
from interfaces.errors import InputError
from interfaces.files import user_code
from interfaces.kernels.loading import address
from interfaces.kernels.parts import Part
from interfaces.kernels.plug_in import PlugIn
from interfaces.kernels.records import Array
from interfaces.scenario import Law as LawName
from interfaces.vectors import store

_WANTED = "3 finite numbers, or 6 with an angular acceleration"
_FIELDS: tuple[Any, ...] = (*ANY_QUESTION[0], *ANY_QUESTION[1:])
_STARTS = tuple(accumulate((np.size(field) for field in _FIELDS), initial=0))


class Law:
    """One flight's law. `config` holds addresses within it, so it must last as long."""

    def __init__(self, name: str, config: FlightConfig, state: LawState) -> None:
        """Load a law, and make its instance if it is a class. Raises InputError."""
        self._question, self._answer, self._state = state.question, state.answer, state
        self._failure = ""
        if name == DEFAULT:
            return
        self._plug_in = plug_in = preload(name)
        self._feedback = _instance(plug_in) if plug_in.is_class else plug_in.code
        config.law_replays_rogue = replays_rogue(plug_in)
        if plug_in.is_kernel:
            config.law_function = plug_in.address(_caller(plug_in.code))
        else:
            user_code.forget(name)  # what it keeps in globals must not reach the next flight
            self._callback = self._ask
            config.law_function, config.law_argument = address(_IN_PYTHON), id(self._callback)

    def why_failed(self) -> str:
        """Give the file, the line and the cause, once the cycle has rejected an answer."""
        if not self._failure:  # a kernel has no traceback and no state: ask it again, uncompiled
            self._ask()
        unexplained = f"failed only when compiled; it must give a tuple of {_WANTED}"
        return self._failure or str(self._plug_in.error(self._feedback, unexplained))

    def _ask(self) -> None:
        """Answer the question in Python. Only Ctrl-C gets out."""
        plug_in, stdout = self._plug_in, sys.stdout
        sys.stdout = sys.stderr  # standard output is for results
        try:
            result = plug_in.run(self._feedback, *_arguments(self._question))
            if (numbers := _numbers(result)) is None:
                raise plug_in.bad_result(self._feedback, result, "", _WANTED)
            self._answer[: len(numbers)], self._state.answer_count = numbers, len(numbers)
        except InputError as error:
            self._failure = str(error).encode(errors="replace").decode()
        finally:
            sys.stdout = stdout


def preload(name: str) -> PlugIn:
    """Import a law and compile it if it is a kernel, without running it. Raises InputError."""
    plug_in = PlugIn(name, "fsw.laws", "feedback")
    if not plug_in.is_class:
        _check_arguments(plug_in, plug_in.code)
    if plug_in.is_kernel:
        plug_in.address(_caller(plug_in.code))
    return plug_in


def replays_rogue(plug_in: PlugIn) -> bool:
    return getattr(plug_in.code, "replays_rogue", False) is True


def as_part(name: str) -> Part:
    """Return the part that asks a law, for a flight library. Raises InputError."""
    plug_in = preload(name)
    if not plug_in.is_kernel:
        cause = "is plain Python, which a flight computer cannot run; make it a @kernel function"
        raise plug_in.error(plug_in.code, cause)
    return _declare(name)


def _declare(name: str) -> Part:
    """Compile and run nothing, so that a compiler process can do this too."""
    plug_in = PlugIn(name, "fsw.laws", "feedback")
    return plug_in.as_part(_caller(plug_in.code), partial(_declare, name))


def _caller(feedback: Callable[..., Any]) -> Callable[[LawState, int], None]:
    def ask(state: LawState, _: int) -> None:
        situation, error_m, error_m_s = linkage.shaped_like(ANY_QUESTION, state.question)
        try:
            result = linkage.accelerations(feedback(situation, error_m, error_m_s))
        except Exception:
            return
        numbers = linkage.flatten(result)
        store(state.answer, numbers)
        state.answer_count = len(numbers)

    return ask


def _ask_python(_: LawState, callback: int) -> None:
    linkage.call_python(callback)


_IN_PYTHON = Part(_ask_python)
"""The only machine code that needs Python. The cycle itself does not."""
for _ours in (
    PlugIn(name, "fsw.laws", "feedback") for name in get_args(LawName) if name != DEFAULT
):
    _ours.declare(_caller(_ours.code))


def _instance(plug_in: PlugIn) -> Any:
    with user_code.printing_aside():
        instance = plug_in.run(plug_in.code)
    feedback = instance if callable(instance) else getattr(instance, "feedback", None)
    _check_arguments(plug_in, feedback)
    return feedback


def _check_arguments(plug_in: PlugIn, feedback: Any) -> None:
    try:
        inspect.signature(feedback).bind(*ANY_QUESTION)
    except ValueError:  # written in C, perhaps, and does not say
        pass
    except TypeError:
        cause = "must be callable with (situation, error_m, error_m_s)"
        raise plug_in.error(feedback, cause) from None


def _arguments(question: Array) -> tuple[Any, ...]:
    """Undo `linkage.flatten` for a law in Python."""
    numbers = question.tolist()
    *fields, error_m, error_m_s = [
        tuple(numbers[at : at + len(like)]) if type(like) is tuple else type(like)(numbers[at])
        for like, at in zip(_FIELDS, _STARTS, strict=False)
    ]
    return Situation._make(fields), error_m, error_m_s


def _numbers(result: Any) -> list[float] | None:
    """Return the accelerations in a law's result, or None if it is not fit to fly."""
    try:
        array = np.asarray(result)
    except (Exception, SystemExit):  # ragged, or an object with ideas of its own
        return None
    if array.dtype.kind not in "fiu" or array.shape not in ((3,), (6,), (2, 3)):
        return None
    numbers: list[float] = array.ravel().tolist()
    return numbers if all(abs(number) <= MAX_ACCEL for number in numbers) else None
