"""Reading many series from files, each under the name by which its asset is known."""

import os
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, Unpack

import numpy as np
from numpy.typing import DTypeLike, NDArray

from garchmd.base import (
    Array,
    FileError,
    FrozenDict,
    Note,
    Stored,
    data_frame,
    read_only,
    warn,
    warning_once,
)
from garchmd.data import Aligned, Returns, align, disorder, list_names, separate_series
from garchmd.io._columns import ambiguous, panel_columns
from garchmd.io._file import File
from garchmd.io._open import PathLike, files_in, group_files, open_tables
from garchmd.io._options import Keywords, Options, checked_options
from garchmd.io._read import WARNED_OF, naming
from garchmd.io._vocabulary import Role, role_of

_NO_ALIASES: Mapping[str, str] = FrozenDict()


@dataclass(frozen=True, eq=False, repr=False)
class Panel(Stored):
    """Series read from files. It iterates over them, and takes a name or a position as an index.

    Attributes
    ----------
    series : tuple of Returns
        Each has only its own dates, so the return after a holiday spans the holiday.
    problems : mapping
        For each series that could not be read, the reason.
    description : str
        One line saying what was read.
    aliases : mapping
        Other names of the series, each leading to the one in `names`: a heading such as
        "Close AAPL", an id such as a PERMNO, or a former ticker. They serve as an index too.
    """

    series: tuple[Returns, ...]
    problems: Mapping[str, str]
    description: str
    aliases: Mapping[str, str] = _NO_ALIASES

    def __len__(self) -> int:
        return len(self.series)

    def __iter__(self) -> Iterator[Returns]:
        return iter(self.series)

    def __contains__(self, name: object) -> bool:
        return isinstance(name, str) and self.aliases.get(name, name) in self.names

    def __getitem__(self, key: int | str) -> Returns:
        if not isinstance(key, str):
            return self.series[key]
        if key not in self:
            raise KeyError(self.problems.get(key, f"no series is named {key!r}"))
        return self.series[self.names.index(self.aliases.get(key, key))]

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        return np.array(self.values, dtype)

    @cached_property
    def names(self) -> tuple[str, ...]:
        """The series' names."""
        return tuple(one.name for one in self.series)

    @cached_property
    def _aligned(self) -> Aligned:
        return align(separate_series(self) or [], strict=False)

    @property
    def dates(self) -> Any:
        """Every date on which some series has a return; None without dates."""
        return self._aligned.index

    @property
    def values(self) -> Array:
        """The returns, a row for each date and a column for each series, with NaN for none."""
        return read_only(self._aligned.values)

    @cached_property
    def notes(self) -> tuple[Note, ...]:
        """Notes on unreadable series and missing days. Each series has its own `notes` besides."""
        problems = self.problems.items()
        notes = [Note("unreadable", f"Skipped {name!r}: {why}") for name, why in problems]
        if len(kinds := sorted({one.kind for one in self.series})) > 1:
            text = f"The series are {' and '.join(kinds)}, so their units may differ."
            notes.append(Note("not_aligned", text))
        if not any(one.dates is None or disorder(one.dates) for one in self.series):
            return (*notes, *missing_days(self._aligned))
        is_bare = all(one.dates is None for one in self.series)
        if not is_bare or len(set(map(len, self.series))) > 1:
            text = "Some series have no usable dates, so all were lined up at their ends."
            notes.append(Note("not_aligned", text))
        return tuple(notes)

    def to_pandas(self) -> Any:
        """Put the returns in a table.

        Returns
        -------
        pandas.DataFrame
            With NaN where a series has none.
        """
        return data_frame(self.values.copy(), self.dates, list(self.names))

    def __repr__(self) -> str:
        return "\n".join([f"<Panel: {self.description}>", *map("Note: {}".format, self.notes)])


def missing_days(table: Aligned) -> Iterator[Note]:
    """Say which series start late, end early or have holidays."""
    is_there = ~np.isnan(table.values)
    first, after = is_there.argmax(axis=0), is_there[::-1].argmax(axis=0)
    rows = np.arange(len(is_there))[:, None]
    is_missing = ~is_there & (rows > first) & (rows < len(rows) - after)
    if table.rows.dates is not None:  # a weekend is no holiday for a market that never opens then
        is_weekend = ~np.is_busday(table.rows.dates.astype("datetime64[D]"))
        is_missing[is_weekend] &= is_there[is_weekend].sum(axis=0) > 0.05 * is_there.sum(axis=0)
    holidays = is_missing.sum(axis=0)

    def worst(counts: Any) -> str:
        order = np.argsort(-counts, kind="stable")[: np.count_nonzero(counts)]
        return list_names([table.names[i] for i in order])

    if holidays.any():
        yield Note(
            "holidays",
            f"Days that others have are missing from {worst(holidays)}, up to {holidays.max():,} "
            "of them. Nothing is filled in: the next return holds the whole move.",
        )
    if first.any():
        date = table.rows.label(first.max())
        yield Note("late_start", f"The returns of {worst(first)} begin later, as late as {date}.")
    if after.any():
        date = table.rows.label(-1 - after.max())
        yield Note("stale", f"The returns of {worst(after)} end earlier, as early as {date}.")


def read_panel(
    paths: PathLike | Iterable[PathLike],
    kind: str = "auto",
    *,
    column: str | int | None = None,
    **options: Unpack[Keywords],
) -> Panel:
    """Read many series, and match them by date.

    Parameters
    ----------
    paths : path, or sequence of paths
        Files or folders. A wide file has a series in each column and a long one a series for each
        ticker. Among several files, one with a single series gives it its own name. Files for each
        day or year, and the partitions of a data set, are joined.
    kind, **options
        As for `read_returns`.
    column : str or int, optional
        The column to take for each ticker or each file.

    Returns
    -------
    Panel
        For `fit_many` and `portfolio`. Its `notes` say what was missing.

    Raises
    ------
    FileError
        If no series can be read.

    Warns
    -----
    GarchWarning
        If some series cannot be read, or is probably misread.
    """
    files, settings = files_in(paths), replace(checked_options(kind, column, options), every=True)
    members: list[Member] = []
    problems: dict[str, str] = {}
    for stem, group in (groups := group_files(files, settings)):
        try:
            read, failed = read_members(stem, group, settings, only_best=files[0] is not paths)
        except FileError as error:
            if len(groups) == 1:
                raise
            read, failed = [], {stem: str(error)}
        members, problems = members + read, problems | failed
    if not members:
        raise FileError(f"no series can be read; {next(iter(problems.values()))}", "no_values")
    series, aliases = name_members(members)
    label = "standard input" if files[0] == "-" else os.fsdecode(files[0])
    label = label if len(files) == 1 else f"{len(files):,} files"
    if problems:
        warn(f"Skipped {list_names(list(problems))}: {next(iter(problems.values()))}", "unreadable")
    with warning_once():
        for one in series:
            for note in one.notes:
                if note.code in WARNED_OF:
                    warn(f"Series {one.name!r}: {note}", note.code)
    return Panel(series, problems, _describe(label, series, len(problems)), FrozenDict(aliases))


def _describe(label: str, series: tuple[Returns, ...], failed: int) -> str:
    kinds = " and ".join(sorted({one.kind for one in series}))
    shortest, longest = min(map(len, series)), max(map(len, series))
    size = f"{longest:,}" if shortest == longest else f"{shortest:,} to {longest:,}"
    text = f"Read {len(series):,} series of {kinds} from {label}: {size} returns each"
    if ends := [one.dates[[0, -1]] for one in series if one.dates is not None]:
        text += f", {np.min(ends)} to {np.max(ends)}"
    return text + (f"; {failed:,} more could not be read." if failed else ".")


class Member(NamedTuple):
    """A series under its heading or id, its file's name, and its symbols, the latest first."""

    returns: Returns
    stem: str
    symbols: list[str]


def read_members(
    stem: str, paths: list[str], options: Options, only_best: bool
) -> tuple[list[Member], dict[str, str]]:
    """Read every series of a table, and say why any could not be.

    With `only_best`, a table of one asset's prices gives one series, named `stem`.
    """
    members, problems = [], {}
    with naming(paths[0] if len(paths) == 1 else f"{len(paths):,} files of {stem}") as label:
        files = open_tables(paths, options)
        if only_best and len(files) == 1 and _is_one_asset(file := files[0]):
            column = file.preferred()[0]
            returns = replace(file.series(column, None, label), name=stem)
            return [Member(returns, stem, [stem, *file.symbols(column, None)])], {}
        for file in files:
            for column, ticker in _series_in(file, len(files) > 1):
                symbols = file.symbols(column, ticker)
                try:
                    members.append(Member(file.series(column, ticker, label), stem, symbols))
                except FileError as error:
                    problems[(symbols or [ticker or file.layout.names[column]])[0]] = str(error)
        if not members:
            raise FileError(f"no series can be read; {next(iter(problems.values()))}", "no_values")
    return members, problems


def _series_in(file: File, has_neighbours: bool) -> list[tuple[int, str | None]]:
    """List the column and the ticker of each series in a table."""
    best = file.preferred()
    if file.tickers and len(best) > 1:
        raise ambiguous(file.layout, best, file.source.notes)
    if file.tickers:
        return [(best[0], ticker) for ticker in file.tickers]
    columns = best if has_neighbours else panel_columns(file.layout, file.columns, best)
    return [(column, None) for column in columns]


def _is_one_asset(file: File) -> bool:
    """Tell a close among its quotes from a wide table with a ticker such as PX or NAV."""
    if file.tickers or len(best := file.preferred()) != 1:
        return False
    roles = [role_of(file.layout.fields[i]) for i in file.columns]
    role, unknown = role_of(file.layout.fields[best[0]]), roles.count(Role.UNKNOWN)
    if role > Role.RETURN:  # a name, perhaps beside its volume
        return len(roles) == 1 or roles.count(Role.EXTRA) == len(roles) - 1
    companions = roles.count(Role.QUOTE) + roles.count(Role.EXTRA)
    return not unknown or unknown < companions + 2 * (role <= Role.CLOSE)


def name_members(members: list[Member]) -> tuple[tuple[Returns, ...], dict[str, str]]:
    """Give the series under distinct names, and the other names that lead to exactly one of them.

    A series takes its latest symbol unless another has it too, and else its heading or id. Where
    two files have that, the file's name goes before it.
    """
    headings = Counter(member.returns.name for member in members)
    claims = Counter(name for one in members for name in {one.returns.name, *one.symbols[:1]})
    series, aliases = [], []
    for returns, stem, symbols in members:
        heading = returns.name
        heading = f"{stem}:{heading}" if headings[heading] > 1 and stem != heading else heading
        name = symbols[0] if symbols and claims[symbols[0]] == 1 else heading
        series.append(replace(returns, name=name))
        aliases += [(alias, name) for alias in dict.fromkeys([name, heading, *symbols])]
    if twice := [name for name, n in Counter(one.name for one in series).items() if n > 1]:
        message = f"several files give the series {list_names(twice)}; rename one"
        raise FileError(message, "ambiguous_column")
    uses = Counter(alias for alias, _ in aliases)
    return tuple(series), {a: name for a, name in aliases if uses[a] == 1 and a != name}
