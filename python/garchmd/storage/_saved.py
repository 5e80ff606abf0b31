"""The base of the results that save themselves as JSON, and the function that opens any of them."""

import json
from abc import abstractmethod
from typing import Any, Self, TypeVar

from garchmd.base import FileError, Stored, check_version, class_of_format


class Saved(Stored):
    """A result with a JSON document, which has the same format and version as its pickle."""

    @abstractmethod
    def to_document(self) -> dict[str, Any]:
        """Describe the result in plain values, without its format and version."""

    @classmethod
    @abstractmethod
    def from_document(cls, document: Any) -> Self:
        """Undo `to_document`, of this version or an earlier one."""

    def to_json(self) -> str:
        """Save the result with its returns.

        Returns
        -------
        str
            Strict JSON, which `from_json` of this and every later release reads back exactly.
        """
        return json.dumps(document_of(self), allow_nan=False)

    @classmethod
    def from_json(cls, text: str | bytes) -> Self:
        """Load a saved result of this class.

        Parameters
        ----------
        text : str or bytes
            From `to_json`.

        Returns
        -------
        object
            The same in every number.

        Raises
        ------
        FileError
            If the text is damaged, is of another kind of result, or comes from a newer release.
        """
        return open_document(cls, _parse(text))


S = TypeVar("S", bound=Saved)


def document_of(result: Saved) -> dict[str, Any]:
    """Return a result's whole document."""
    return {"format": result.FORMAT, "version": result.VERSION, **result.to_document()}


def open_document(kind: type[S], document: Any) -> S:
    """Rebuild a result of a given class. Any fault in its document raises a FileError."""
    noun = kind.__name__.lower()
    named = document.get("format") if isinstance(document, dict) else None
    if named != kind.FORMAT:
        cure = "Pass the text that a to_json wrote"
        if _saved_class(named):
            cure = "garchmd.from_json opens the other kinds"
        message = f'this is not a saved {noun}: its "format" is not "{kind.FORMAT}". {cure}'
        raise FileError(message, "damaged_fit")
    try:
        check_version(kind, document)
        return kind.from_document(document)
    except FileError:
        raise
    except KeyError as error:
        fault = f"{error} is missing or unknown"
    except (LookupError, ValueError, TypeError, AttributeError, OverflowError) as error:
        fault = str(error)
    raise FileError(f"the saved {noun} is damaged: {fault}", "damaged_fit")


def _saved_class(name: object) -> type[Saved] | None:
    """Return the class whose JSON format has this name, if there is one."""
    kind = class_of_format(name)
    return kind if kind and issubclass(kind, Saved) else None


def _parse(text: str | bytes) -> Any:
    if not isinstance(text, str | bytes):
        raise TypeError(f"from_json takes the text of a saved fit, not a {type(text).__name__}")
    try:
        return json.loads(text.removeprefix("\ufeff") if isinstance(text, str) else text)
    except (ValueError, RecursionError) as error:
        raise FileError(
            f"the saved fit is damaged, or is not JSON ({error}); pass a file's text, not its name",
            "damaged_fit",
        ) from None


def from_json(text: str | bytes) -> Any:
    """Load whatever was saved.

    Parameters
    ----------
    text : str or bytes
        From the `to_json` of a `Fit`, a `Blend` or a `Portfolio`.

    Returns
    -------
    Fit, Blend or Portfolio
        The same in every number.

    Raises
    ------
    FileError
        If the text is damaged, or comes from a newer release.
    """
    document = _parse(text)
    named = document.get("format") if isinstance(document, dict) else None
    kind: Any = _saved_class(named) or _saved_class("garchmd.fit")
    return open_document(kind, document)
