"""What the libraries say while they work."""

import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from types import FrameType


class PinnaWarning(UserWarning):
    """Something was lost or guessed, and the result may be wrong."""


class PinnaNote(PinnaWarning):
    """Something was left out or converted, and the result is most likely right."""


# It takes the kind, which is "note", "warning" or "progress", and the text.
Listener = Callable[[str, str], None]


def warn(kind: str, text: str) -> None:
    """Notes and warnings become Python's, at the line that called Pinna."""
    if kind == "progress":
        return
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame and Path(frame.f_code.co_filename).parent == Path(__file__).parent:
        frame, level = frame.f_back, level + 1
    warnings.warn(text, PinnaNote if kind == "note" else PinnaWarning, stacklevel=level)


_listener: ContextVar[Listener] = ContextVar("listener", default=warn)


def say(kind: str, text: str) -> None:
    """The compiled module calls this."""
    _listener.get()(kind, text)


@contextmanager
def heard_by(listener: Listener) -> Iterator[None]:
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def narration(listener: Callable[[str], object]) -> Listener:
    """For long jobs, whose notes and progress are routine. Only their warnings are Python's."""

    def hear(kind: str, text: str) -> None:
        if kind == "warning":
            warn(kind, text)
        else:
            listener(text)

    return hear
