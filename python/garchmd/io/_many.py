"""Every series in some files, each under the name by which its asset is known."""

from collections import Counter
from dataclasses import replace
from typing import NamedTuple

from garchmd.base import FileError
from garchmd.data import Returns, list_names
from garchmd.io._columns import ambiguous, panel_columns
from garchmd.io._file import File
from garchmd.io._open import open_tables
from garchmd.io._options import Options
from garchmd.io._read import naming
from garchmd.io._vocabulary import Role, role_of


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
