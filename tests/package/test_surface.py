import ast
import inspect
import re
from pathlib import Path

import pytest

import garchc
import garchmd as gm
from support import EXAMPLE, ROOT, python


def test_import_loads_only_numpy_and_the_core():
    script = (
        "import sys, garchmd as gm; from garchmd.app.cli._main import main\n"
        "heavy = {'scipy', 'pandas', 'narwhals', 'tqdm', 'matplotlib'}\n"
        "gm.fit(gm.Garch(1, 0.1, 0.8).simulate(500, seed=1), optimizer='native').value_at_risk()\n"
        "from garchmd import *\n"
        "assert not heavy & set(sys.modules), heavy & set(sys.modules)\n"
        "assert main(['fit', sys.argv[1]]) == 0 and 'scipy.optimize' not in sys.modules"
    )
    assert "Converged" in python("-c", script, EXAMPLE).stdout


def test_no_module_imports_a_package_that_holds_it():
    """That would be a circle through an __init__, which import-linter's contracts cannot see."""
    for path in Path(gm.__file__).parent.glob("*/*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.module == f"garchmd.{path.parent.name}":
                assert all((path.parent / f"{n.name}.py").exists() for n in node.names), path


@pytest.mark.parametrize("module", [gm, gm.reference])
def test_public_names_are_documented(module):
    manual = "".join(
        page.read_text() for page in (ROOT / "docs").glob("*.md") if page.stem != "api"
    )
    for name in module.__all__:
        value = getattr(module, name)
        assert value.__doc__, name
        assert re.search(rf"\b{name}\b", manual), name
        for member, attribute in vars(value).items() if inspect.isclass(value) else ():
            if not member.startswith("_") and (
                callable(attribute) or isinstance(attribute, property)
            ):
                assert inspect.getdoc(getattr(value, member)), f"{name}.{member}"


def test_types_and_the_cython_interface_are_installed():
    core = Path(garchc.__file__).parent
    assert all((core / name).exists() for name in ("py.typed", "api.pxd", "drivers/batch.pyi"))
    assert Path(gm.__file__).with_name("py.typed").exists()


def test_type_checkers_see_every_public_name():
    stub = ast.parse(Path(gm.__file__).with_suffix(".pyi").read_text("utf-8"))
    imports = [node for node in stub.body if isinstance(node, ast.ImportFrom)]
    assert sorted(alias.asname for node in imports for alias in node.names) == gm.__all__
