"""The command line."""

from garchmd.app.cli._main import main

__all__ = ["main"]
