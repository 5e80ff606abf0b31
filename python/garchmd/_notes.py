"""Remarks attached to results, and the package's warning."""

from dataclasses import dataclass


class GarchWarning(UserWarning):
    """A result was returned but should not be trusted without a look."""


@dataclass(frozen=True)
class Note:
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
