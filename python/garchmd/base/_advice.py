"""Advice in its reader's words: arguments in Python, flags and commands on the command line."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_in_command = ContextVar("in_command", default=False)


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
