"""Read-only containers for results."""

from typing import Any, NoReturn, TypeVar

from numpy.typing import NDArray

T = TypeVar("T")
A = TypeVar("A", bound=NDArray[Any])


def read_only(array: A) -> A:
    """Lock an array that a result owns."""
    array.setflags(write=False)
    return array


def set_frozen(frozen: object, **values: object) -> None:
    """Store checked values in a frozen dataclass."""
    frozen.__dict__.update(values)


class FrozenDict(dict[str, T]):
    """A dict that cannot be changed. Being a dict, it goes straight into json and pandas."""

    def _refuse(self, *args: object, **kwargs: object) -> NoReturn:
        raise TypeError("this mapping is read-only; copy it with dict(...)")

    __setitem__ = __delitem__ = __ior__ = _refuse
    clear = pop = popitem = setdefault = update = _refuse

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (dict(self),)


class Record(FrozenDict[Any]):
    """A read-only dict whose keys are also attributes."""

    def __getattr__(self, name: str) -> Any:
        if name in self:
            return self[name]
        raise AttributeError(f"no {name!r} here; there is {', '.join(self) or 'nothing'}")

    __setattr__ = FrozenDict._refuse
