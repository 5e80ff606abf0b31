"""docs/codes.md and the source name the same codes."""

import ast
import re
import tomllib
from pathlib import Path
from string import Formatter

import garchmd as gm
from support import ROOT

KINDS = {"DataError": "DataError", "FileError": "FileError", "warn": "GarchWarning", "Note": None}
ROWS = re.findall(r"^\| `(\w+)` \| ([\w, ]+) \|", (ROOT / "docs/codes.md").read_text(), re.M)
PACKAGE = Path(gm.__file__).parent
WORDING = tomllib.loads((PACKAGE / "notes/wording.toml").read_text("utf-8"))


def written_codes():
    """Yield each literal code with its kind. A Note has none, as it may be raised later."""
    yield from ((key.partition("/")[0], None) for key in WORDING)
    for path in PACKAGE.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Call) and getattr(node.func, "id", None) in KINDS:
                named = [word.value for word in node.keywords if word.arg == "code"]
                code = named[0] if named else node.args[0 if node.func.id == "Note" else 1]
                if isinstance(code, ast.Constant):
                    yield code.value, KINDS[node.func.id]
                else:
                    assert ast.unparse(code).endswith("code"), f"{path}:{node.lineno}"


def test_the_page_lists_every_code_once_and_no_other():
    assert sorted(code for code, _ in ROWS) == sorted({code for code, _ in written_codes()})


def test_the_page_gives_each_kind():
    listed = {(code, kind) for code, kinds in ROWS for kind in kinds.split(", ")}
    assert {(code, kind) for code, kind in written_codes() if kind} <= listed
    assert {kind for _, kind in listed} == {"DataError", "FileError", "GarchWarning", "Note"}


def test_every_message_is_used_and_gets_the_values_that_it_names():
    used = set()
    for path in PACKAGE.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            name = getattr(getattr(node, "func", None), "id", None)
            if name in ("worded", "finding") and path.name != "_wording.py":
                used.add(key := node.args[-1].value)
                wanted = {field for _, field, _, _ in Formatter().parse(WORDING[key]) if field}
                assert wanted == {word.arg for word in node.keywords}, f"{path}:{node.lineno}"
    assert used == set(WORDING)
