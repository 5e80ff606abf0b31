"""Notes and warnings, and wording their advice for Python or for the command line."""

import inspect
import os
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

from garchmd.base._stored import Stored

_in_command = ContextVar("in_command", default=False)


class GarchWarning(UserWarning):
    """A result was returned but should not be trusted without a look.

    Attributes
    ----------
    code : str
        A stable name for the cause, the same as that of the matching `Note`.
    """

    def __init__(self, *args: object, code: str = "other") -> None:
        super().__init__(*args)
        self.code = code


@dataclass(frozen=True)
class Note(Stored):
    """Something to know before using a result.

    Attributes
    ----------
    code : str
        A stable identifier for programs to test.
    message : str
        The same in plain words. The wording may change between releases.
    """

    code: str
    message: str

    def __str__(self) -> str:
        return self.message


_collector: ContextVar[list[Note] | None] = ContextVar("collector", default=None)


@contextmanager
def collect_warnings() -> Iterator[list[Note]]:
    """Keep the warnings given inside the block as notes. Other threads go on warning."""
    notes: list[Note] = []
    token = _collector.set(notes)
    try:
        yield notes
    finally:
        _collector.reset(token)


@contextmanager
def warning_once() -> Iterator[None]:
    """Give only the first warning of each code, where several models meet the same data."""
    with collect_warnings() as notes:
        yield
    warn_of({note.code: note for note in reversed(notes)}.values())


def warn_of(notes: Iterable[Note | None]) -> None:
    """Issue a warning for each note. None stands for a check that found nothing."""
    for note in filter(None, notes):
        warn(note.message, note.code)


def warn(message: str, code: str) -> None:
    """Issue a `GarchWarning` that points at the caller's line, however deep the call."""
    if (notes := _collector.get()) is not None:
        notes.append(Note(code, message))
        return
    package = os.path.dirname(os.path.dirname(__file__)) + os.sep
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_back and frame.f_code.co_filename.startswith(package):
        frame, level = frame.f_back, level + 1
    warnings.warn(GarchWarning(message, code=code), stacklevel=level)


@contextmanager
def command_line() -> Iterator[None]:
    """Word the messages that are made inside for the command line."""
    token = _in_command.set(True)
    try:
        yield
    finally:
        _in_command.reset(token)


def in_users_terms(python: str, command: str) -> str:
    """Choose the wording. Call it when the message is made, never at import."""
    return command if _in_command.get() else python


def use_method(name: str) -> str:
    """Say how to ask for an estimator."""
    return in_users_terms(f'method="{name}"', f"--method {name}")
