"""The library's handle, with its failures as exceptions."""

import ctypes
import inspect
import os
import threading
import warnings
from collections.abc import Callable, Generator
from typing import Any

from . import _native
from ._errors import Error, RunWarning, Stopped
from ._progress import Progress

FUNCTION = ctypes.CFUNCTYPE(ctypes.c_bool, ctypes.c_void_p)


def as_text(raw: bytes) -> str:
    return raw.decode(errors="replace")


class Callback:
    """A function for the library to call. What it raises is added to `caught`.

    The exception of a signal, such as KeyboardInterrupt, comes at Python's next instruction. In a
    plain function that is before any `try`, and ctypes would drop it. A generator resumes in one.
    """

    def __init__(self, function: Callable[[int], bool], caught: list[BaseException]) -> None:
        def serve() -> Generator[bool, int, None]:
            succeeded = False
            while True:
                try:
                    while True:
                        succeeded = function((yield succeeded))
                except GeneratorExit:
                    return
                except BaseException as exception:
                    caught.append(exception)
                    succeeded = False

        server = serve()
        next(server)
        self._function = FUNCTION(server.send)
        self.address = address_of(self._function)


def address_of(function: Any) -> int:
    """Unlike ctypes.cast(), it leaves no cycle of references."""
    return ctypes.c_void_p.from_address(ctypes.addressof(function)).value or 0


def warn_caller(message: str) -> None:
    level, frame = 1, inspect.currentframe()
    while frame and frame.f_globals.get("__package__") == __package__:
        level, frame = level + 1, frame.f_back
    warnings.warn(message, RunWarning, stacklevel=level)


class Run:
    def __init__(self, progress: Progress) -> None:
        caught: list[BaseException] = []

        def listen(address: int) -> bool:
            event = _native.Event.from_address(address)
            if event.warning is None:
                progress.show(event.step, event.time)
            else:
                warn_caller(as_text(event.warning))
            return not caught

        self.caught = caught
        self.listener = Callback(listen, caught)
        self._pointer = ctypes.c_void_p()
        self._lock = threading.Lock()
        self._process = os.getpid()

    def call(self, name: str, *arguments: object) -> Any:
        """Calls troupe_NAME."""
        if os.getpid() != self._process:
            raise Error("a run does not outlive a fork: open it in the process that uses it")
        if self._lock.locked():
            raise Error("the run is busy: it takes no call from within a source, or another thread")
        failure = _native.Failure()
        with self._lock:
            try:
                result = getattr(_native.library, f"troupe_{name}")(
                    self._pointer, *arguments, failure
                )
                if self.caught:
                    raise self.caught[0]
            finally:
                self.caught.clear()
        if not result:
            raise (Stopped if failure.kind == _native.STOPPED else Error)(as_text(failure.message))
        return result

    def state(self) -> _native.State:
        state = _native.State()
        self.call("state", state)
        return state

    def abandon(self) -> None:
        """Closes it where nobody could act on a failure."""
        if os.getpid() == self._process and not self._lock.locked():
            _native.library.troupe_close(self._pointer, None)
