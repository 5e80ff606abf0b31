"""Sphinx's configuration. The pages are plain Markdown, and this adds what a site needs.

The README is the front page, and its table of pages is the navigation. Each section of api.md
becomes a summary of its names, with a page for each from the installed package's docstrings.
"""

import inspect
import re
from operator import attrgetter
from pathlib import Path

from sphinx.application import Sphinx
from sphinx.errors import ConfigError

import garchmd

DOCS = Path(__file__).parent
PUBLIC = [*garchmd.__all__, *(f"reference.{name}" for name in garchmd.reference.__all__)]
# Members of public classes that may change from release to release
INTERNAL = set((DOCS / "internal.txt").read_text("utf-8").split())

project = "garchmd"
release = garchmd.__version__
extensions = ["myst_parser", "sphinx.ext.autosummary", "sphinx.ext.napoleon"]
html_theme = "furo"
html_title = f"garchmd {release}"
html_show_copyright = html_copy_source = False
html_static_path = ["site.css"]
html_css_files = ["site.css"]
smartquotes_action = "D"  # dashes alone: quotes in docstrings are code
myst_heading_anchors = 3
default_role = "literal"
autosummary_generate = False
# On some file systems, fit and Fit would be one file.
autosummary_filename_map = {
    f"garchmd.{name}": f"{name}-class" if inspect.isclass(attrgetter(name)(garchmd)) else name
    for name in PUBLIC
}
autodoc_typehints = "none"  # the docstrings give the types, in public names
autodoc_member_order = "groupwise"
napoleon_google_docstring = napoleon_use_rtype = False
toc_object_entries_show_parents = "hide"


def front_page() -> str:
    """Return the README, with a table of contents for each group in its table of pages."""
    text = (DOCS.parent / "README.md").read_text("utf-8").replace("](docs/", "](")
    for group in re.split(r"^\| \*\*", text.partition("## Manual")[2], flags=re.M)[1:]:
        pages = "\n".join(re.findall(r"\]\(([\w-]+)\.md\)", group))
        text += f"\n```{{toctree}}\n:hidden:\n:caption: {group.partition('*')[0]}\n\n{pages}\n```\n"
    return text


def reference_page(text: str) -> str:
    """Turn each paragraph that is a list of names into their summaries."""
    listed = []

    def summary(paragraph: re.Match[str]) -> str:
        names = re.findall(r"`([\w.]+)`", paragraph[0])
        listed.extend(names)
        lines = "".join(f"   ~garchmd.{name}\n" for name in names)
        options = "   :nosignatures:\n   :toctree: api\n"
        return f"```{{eval-rst}}\n.. autosummary::\n{options}\n{lines}```"

    text = re.sub(r"(?<=\n\n)(`[\w.]+`,\s)*`[\w.]+`$", summary, text, flags=re.M)
    if odd := set(listed) ^ set(PUBLIC):
        raise ConfigError(f"api.md and the public names differ in {sorted(odd)}")
    return text


def write_name_pages(app: Sphinx) -> None:
    """Write a page for each public name."""
    folder = DOCS / "api"
    folder.mkdir(exist_ok=True)
    for stale in folder.glob("*.rst"):
        stale.unlink()
    for name in PUBLIC:
        stem = autosummary_filename_map[f"garchmd.{name}"]
        entry = f".. autofunction:: garchmd.{name}"
        if stem.endswith("-class"):
            entry = f".. autoclass:: garchmd.{name}\n   :members:\n"
            entry += "   :inherited-members: BaseException, tuple, Mapping, Sequence"
        page = f"{name}\n{'=' * len(name)}\n\n{entry}\n"
        (folder / f"{stem}.rst").write_text(page, "utf-8")


def adapt(app: Sphinx, page: str, source: list[str]) -> None:
    """Replace the two pages that differ on the site."""
    if page == "index":
        source[0] = front_page()
    elif page == "api":
        source[0] = reference_page(source[0])


def hide_private_signature(
    app: Sphinx, what: str, name: str, value: object, *rest: object
) -> tuple[str, None] | None:
    """Show no constructor for a result, since only functions make those."""
    if what == "class" and "\nParameters\n" not in (inspect.getdoc(value) or ""):
        return "", None
    return None


def hide_internal(app: Sphinx, what: str, name: str, *rest: object) -> bool | None:
    """Leave out the members that serve garchmd's other packages, and not its users."""
    return True if name in INTERNAL or (what == "class" and name.isupper()) else None


def setup(app: Sphinx) -> None:
    """Connect the steps above."""
    app.connect("builder-inited", write_name_pages)
    app.connect("autodoc-skip-member", hide_internal)
    app.connect("source-read", adapt)
    app.connect("autodoc-process-signature", hide_private_signature)
