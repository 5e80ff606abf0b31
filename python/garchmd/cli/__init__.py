"""The command line."""

from garchmd.cli._main import main

__all__ = ["main"]
