"""Optional dependencies."""

from importlib import import_module
from typing import Any


class MissingExtraError(ImportError):
    """An optional package is not installed."""


def require(module: str, purpose: str, extra: str | None = None) -> Any:
    """Import a module, or say in one line how to get it."""
    try:
        return import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        # pip reads the extra from the installed garchmd, whether that came from a wheel or a clone.
        cure = f'pip install "garchmd[{extra}]"' if extra else f"pip install {package}"
        raise MissingExtraError(f"{purpose} needs {package}: run {cure}") from error
