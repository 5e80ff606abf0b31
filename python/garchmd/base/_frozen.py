"""Read-only containers for results, and ways to fill frozen dataclasses."""

from typing import Any, NoReturn, TypeVar

from numpy.typing import NDArray

from garchmd.base._stored import Stored

T = TypeVar("T")
A = TypeVar("A", bound=NDArray[Any])


def read_only(array: A) -> A:
    """Lock an array that a result owns."""
    array.setflags(write=False)
    return array


def set_frozen(frozen: object, **values: object) -> None:
    """Store checked values in a frozen dataclass."""
    frozen.__dict__.update(values)


def unchecked(kind: type[T], *values: Any, **named: Any) -> T:
    """Make a frozen dataclass without its checks, so that its fields may be arrays."""
    made = object.__new__(kind)
    made.__dict__.update(zip(kind.__dataclass_fields__, values, strict=False), **named)  # type: ignore[attr-defined]
    return made


def as_scalar(values: Any) -> Any:
    """Return a single number as a Python float, and an array as it is."""
    return values if getattr(values, "ndim", 0) else float(values)


def _refuse(*args: object, **kwargs: object) -> NoReturn:
    raise TypeError("this mapping is read-only; copy it with dict(...)")


class FrozenDict(Stored, dict[str, T]):
    """A dict that cannot be changed. Being a dict, it goes straight into json and pandas."""

    __setitem__ = __delitem__ = __ior__ = _refuse
    clear = pop = popitem = setdefault = update = _refuse

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))

    def stored_fields(self) -> dict[str, Any]:
        return {**vars(self), "items": list(dict.items(self))}

    def restore_fields(self, saved: dict[str, Any]) -> None:
        dict.update(self, saved.pop("items"))
        vars(self).update(saved)


class Record(FrozenDict[Any]):
    """A read-only dict whose keys are also attributes."""

    def __getattr__(self, name: str) -> Any:
        if name in self:
            return self[name]
        raise AttributeError(f"no {name!r} here; there is {', '.join(self) or 'nothing'}")

    __setattr__ = _refuse
