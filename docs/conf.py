"""Sphinx's settings. `make docs` renders a copy of the README and of these pages, under build/.

The README is the front page, and the tables of its "Manual" section give the order of the others. So the Markdown
needs no directive, and reads as well without Sphinx.
"""

import re
from dataclasses import is_dataclass
from importlib import import_module
from pathlib import Path

from docutils import nodes
from sphinx.addnodes import pending_xref
from sphinx.application import Sphinx
from sphinx.ext.autodoc.mock import mock

import flatdepth

MODULES = ["flatdepth", "flatdepth.plot", "flatdepth.sklearn", "flatdepth.compat.data_depth", "flatdepth.compat.skfda"]
# scikit-fda is large, and only a base class comes from it.
autodoc_mock_imports = ["skfda"]
with mock(autodoc_mock_imports):
    NAMES = {module: import_module(module).__all__ for module in MODULES}

project = html_title = "flatdepth"
release = flatdepth.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.autosummary", "numpydoc"]
html_theme = "furo"
html_static_path = ["static"]
html_css_files = ["tables.css"]
html_show_copyright = html_copy_source = False
default_role = "code"
myst_heading_anchors = 4
templates_path = [str(Path(__file__).parent / "templates")]
exclude_patterns = ["docs/templates"]
# Where a file system ignores case, the class and the function `outliers` would share one page.
autosummary_filename_map = {"flatdepth.Outliers": "flatdepth.Outliers-class"}
autodoc_typehints = "none"
autodoc_member_order = "bysource"
numpydoc_show_class_members = numpydoc_class_members_toctree = False
toc_object_entries_show_parents = "hide"


def write_reference(app: Sphinx) -> None:
    """A page for each public module. From its list, autosummary makes a page for each name."""
    for module, names in NAMES.items():
        page = Path(app.srcdir, "reference", f"{module}.rst")
        page.parent.mkdir(exist_ok=True)
        listed = "".join(f"   {name}\n" for name in sorted(names, key=lambda name: (name[0].isupper(), name)))
        title = f"{module}\n{'=' * len(module)}"
        page.write_text(f"{title}\n\n.. automodule:: {module}\n\n.. autosummary::\n   :toctree: names\n\n{listed}")


def add_contents(_: Sphinx, page: str, source: list[str]) -> None:
    """Turn each table of the front page's "Manual" section into a part of the sidebar."""
    if page != "index":
        return
    manual = source[0].partition("\n## Manual\n")[2]
    for caption, rows in re.findall(r"^\| ([^|]+) \|.*\n\| --- .*\n((?:\|.*\n)+)", manual, re.MULTILINE):
        entries = [f"{title} <{path}>" for title, path in re.findall(r"^\| \[(.+?)\]\((.+?)\.md\)", rows, re.MULTILINE)]
        if caption == "Reference":
            entries[:0] = [f"reference/{module}" for module in MODULES]
        source[0] += "\n".join(["", "```{toctree}", ":hidden:", f":caption: {caption}", *entries, "```", ""])


def link_names(_: Sphinx, tree: nodes.document) -> None:
    """Link each public name in code font to its page."""
    targets = {name: f"{module}.{name}" for module in reversed(MODULES) for name in NAMES[module]}
    targets |= {f"plot.{name}": f"flatdepth.plot.{name}" for name in NAMES["flatdepth.plot"]}
    for literal in list(tree.findall(nodes.literal)):
        target, parent = targets.get(literal.astext()), literal.parent
        if target and not isinstance(parent, nodes.title | nodes.reference | nodes.inline | pending_xref):
            link = pending_xref("", literal.deepcopy(), refdomain="py", reftype="obj", reftarget=target)
            parent.replace(literal, link)


def skip_member(_app: Sphinx, _kind: str, name: str, thing: object, *_: object) -> bool | None:
    """scikit-learn adds a method such as `set_fit_request` to each estimator, and documents it itself."""
    return True if name.endswith("_request") or _is_private_to_dataset(name, thing) else None


def _is_private_to_dataset(name: str, thing: object) -> bool:
    """Its other members serve the package itself."""
    return getattr(thing, "__objclass__", None) is flatdepth.Dataset and name not in ("n", "shape")


def hide_constructor(_app: Sphinx, _kind: str, _name: str, thing: object, *_: object) -> tuple[str, None] | None:
    """Results are returned, and never made by hand."""
    return ("", None) if is_dataclass(thing) else None


def setup(app: Sphinx) -> None:
    app.connect("config-inited", lambda app, _: write_reference(app))
    app.connect("autodoc-skip-member", skip_member)
    app.connect("autodoc-process-signature", hide_constructor, priority=0)
    app.connect("source-read", add_contents)
    app.connect("doctree-read", link_names)
