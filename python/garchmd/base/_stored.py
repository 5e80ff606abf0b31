"""Pickles with a format and a version, which later releases can open whatever has moved.

A class that derives from `Stored` pickles as a dict of its fields, under the keys "format" and
"version". The private objects inside become such dicts too, so a pickle names public classes alone.
docs/formats.md describes it.
"""

import copyreg
import sys
from collections.abc import Mapping
from importlib import import_module
from typing import Any, ClassVar

from garchmd.base._checks import check_int
from garchmd.base._errors import FileError

_FORMATS: dict[str, type["Stored"]] = {}
_PACKAGE = sys.modules["garchmd"]


class Stored:
    """The base of everything that is pickled. Its format is named after the class.

    To change a class's fields, raise its `VERSION` and convert the older ones in `upgraded_fields`.
    """

    FORMAT: ClassVar[str]
    VERSION: ClassVar[int] = 1
    ALSO_STORED: ClassVar[tuple[str, ...]] = ()  # attributes that are no dataclass fields

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        if cls.__module__.startswith("garchmd."):  # and not a user's subclass
            cls.FORMAT = f"garchmd.{cls.__name__.lower()}"
            _FORMATS[cls.FORMAT] = cls
            if cls.__name__ in _PACKAGE.__all__:
                cls.__module__ = "garchmd"  # the public home, which never moves

    def stored_fields(self) -> dict[str, Any]:
        """Return the attributes from which the object can be rebuilt, without any cache."""
        if "FORMAT" not in vars(type(self)):
            return dict(vars(self))  # a user's subclass, whose attributes are not known
        names = *getattr(self, "__dataclass_fields__", ()), *self.ALSO_STORED
        return {name: vars(self)[name] for name in names if name in vars(self)}

    @classmethod
    def upgraded_fields(cls, saved: dict[str, Any], version: int) -> dict[str, Any]:
        """Convert the fields of an older version. Version 0 is a pickle that had none."""
        return saved

    def restore_fields(self, saved: dict[str, Any]) -> None:
        """Undo `stored_fields`."""
        vars(self).update(saved)
        getattr(self, "__post_init__", bool)()

    def __getstate__(self) -> Any:
        packed = {name: _packed(value) for name, value in self.stored_fields().items()}
        return {"format": self.FORMAT, "version": self.VERSION, **packed}

    def __setstate__(self, state: Any) -> None:
        saved = dict(state)
        if "format" in saved:
            version = check_version(type(self), saved)
            del saved["format"], saved["version"]
            saved = self.upgraded_fields({k: _unpacked(v) for k, v in saved.items()}, version)
        else:  # as written up to 0.2: the whole __dict__, with its caches
            vars(self).update(self.upgraded_fields(saved, 0))
            saved = Stored.stored_fields(self)
            vars(self).clear()
        self.restore_fields(saved)

    def __reduce__(self) -> tuple[Any, ...]:
        if _is_private(self):
            return _restore, (self.__getstate__(),)
        return copyreg.__newobj__, (type(self),), self.__getstate__()  # type: ignore[attr-defined]


def check_version(stored: type[Stored], state: Mapping[str, Any]) -> int:
    """Return the version of a saved state, and refuse one that a later release wrote."""
    if (version := check_int("version", state["version"], 1, 2**31)) > stored.VERSION:
        raise FileError(
            f"the {stored.__name__.lower()} was saved in format version {version}, by a newer "
            f"garchmd; this one reads up to version {stored.VERSION}. Upgrade to open it",
            "newer_format",
        )
    return version


def class_of_format(name: object) -> type[Stored] | None:
    """Return the class that has this format, if any does."""
    for public in _PACKAGE.__all__:  # a class joins the registry when its package is first loaded
        if str(name) not in _FORMATS:
            getattr(_PACKAGE, public)
    if str(name) not in _FORMATS:  # it may be a part of an old result that was saved again
        import_module("garchmd.legacy._layouts")
    return _FORMATS.get(str(name))


def _is_private(value: object) -> bool:
    return isinstance(value, Stored) and type(value).__module__.startswith("garchmd.")


def _packed(value: Any) -> Any:
    if type(value) in (tuple, list):
        return type(value)(map(_packed, value))
    if type(value) is dict:
        return {"format": "dict", "items": _packed(list(value.items()))}
    return value.__getstate__() if _is_private(value) else value


def _unpacked(value: Any) -> Any:
    if type(value) in (tuple, list):
        return type(value)(map(_unpacked, value))
    if type(value) is not dict:
        return value
    return dict(_unpacked(value["items"])) if value["format"] == "dict" else _restore(value)


def _restore(state: dict[str, Any]) -> Stored:
    """Rebuild an object whose class is private. Pickles name this function by the package."""
    if (stored := class_of_format(state["format"])) is None:
        message = f"a {state['format']} was saved by a newer garchmd. Upgrade to open it"
        raise FileError(message, "newer_format")
    if issubclass(stored, str):  # which cannot be filled in afterwards
        return stored(*_unpacked(state["blocks"]))
    restored = stored.__new__(stored)
    restored.__setstate__(state)
    return restored


_restore.__module__ = "garchmd"
