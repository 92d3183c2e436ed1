"""Calls into libpsr: its errors become exceptions, and long calls end on Ctrl-C."""

import ctypes
import operator
import os
import threading
import weakref
from collections.abc import Callable
from typing import Any, TypeVar

from . import _abi
from ._errors import Error, FileError, InputError

Struct = TypeVar("Struct", bound=ctypes.Structure)
Path = str | os.PathLike[str]

_EXCEPTIONS: dict[int, type[Exception]] = {
    _abi.ERR_INPUT: InputError, _abi.ERR_MEMORY: MemoryError, _abi.ERR_IO: FileError}


def call(function: Any, *arguments: object) -> None:
    """Calls a function whose last argument, which is left out here, is a psr_error."""
    error = _abi.psr_error()
    status = function(*arguments, error)
    if status != _abi.OK:
        raise _EXCEPTIONS.get(status, Error)(from_c(error.message))


def sized(kind: type[Struct], **members: object) -> Struct:
    return kind(size=ctypes.sizeof(kind), **members)


def to_c(text: Path | None) -> bytes | None:
    if text is None:
        return None
    encoded = os.fsencode(text)
    if b"\0" in encoded:
        raise InputError(f"{text!r} holds a NUL character")
    return encoded


def from_c(text: bytes) -> str:
    return text.decode(errors="replace")


def whole(name: str, value: int, least: int, most: int = 2**31 - 1) -> int:
    """Checks an integer, which ctypes would silently wrap."""
    if not least <= operator.index(value) <= most:
        raise InputError(f"{name} must be from {least} to {most}, not {value}")
    return int(value)


class Handle:
    """An object of libpsr, which lives as long as this one."""

    def __init__(self, create: Any, destroy: Any) -> None:
        self.pointer = ctypes.c_void_p()
        call(create, self.pointer)
        weakref.finalize(self, destroy, self.pointer).atexit = False


class LongCall:
    """Runs one call on a thread of its own, so that the caller's thread can take signals."""

    def __init__(self) -> None:
        self.stop = Handle(_abi.library.psr_stop_create, _abi.library.psr_stop_destroy)
        self._failures: list[BaseException] = []

    def _fail(self, failure: BaseException) -> None:
        self._failures.append(failure)
        _abi.library.psr_stop_raise(self.stop.pointer)

    def guard(self, callback: Callable[..., object]) -> Callable[..., object]:
        """An exception in the callback stops the call, and `run` raises it.

        From then on, no guarded callback is called, and each returns 0."""
        def guarded(*arguments: object) -> object:
            try:
                return 0 if self._failures else callback(*arguments)
            except BaseException as failure:
                self._fail(failure)
                return 0
        return guarded

    def run(self, function: Any, *arguments: object) -> None:
        done = threading.Event()

        def work() -> None:
            self.guard(call)(function, *arguments)
            done.set()

        worker = threading.Thread(target=work, name="psrsim")
        try:
            worker.start()
            # A signal that another thread takes wakes no wait.
            while not done.wait(0.1):
                pass
        except BaseException as interruption:
            self._fail(interruption)
            if worker.ident is not None:
                done.wait()
            raise
        if self._failures:
            raise self._failures[0]
