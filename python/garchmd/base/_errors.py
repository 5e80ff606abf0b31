"""The errors that programs can tell apart. docs/codes.md lists their codes."""

from typing import Any


class _CodedError(ValueError):
    def __init__(self, message: str, code: str) -> None:
        super().__init__(message)
        self.code = code

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (str(self), self.code), self.__dict__


class DataError(_CodedError):
    """The series cannot serve for what was asked: it is too short, say, or has gaps.

    Attributes
    ----------
    code : str
        A stable name for the cause. The message's wording may change between releases.
    """


class FileError(_CodedError):
    """A file cannot be read, or not without a guess.

    Attributes
    ----------
    code : str
        A stable name for the cause. The message's wording may change between releases.
    """
