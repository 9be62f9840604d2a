"""Imports point one way, as the table in docs/architecture.md has it.

Every import counts: at the top of a file, in a function, and under TYPE_CHECKING.
"""

import ast
import graphlib
import re

from support import ROOT

import patchpy

FILES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for path in (ROOT / "patchpy").rglob("*.py")
}


def imports_of(path):
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{path} has a relative import"
            for full in (f"{node.module}.{alias.name}" for alias in node.names):
                if full != "patchpy.__version__":
                    yield full if full in FILES else node.module


IMPORTS = {module: set(imports_of(path)) for module, path in FILES.items()}


def rooms():
    """Each room of the manual's table, as a module name, and its row."""
    table = (ROOT / "docs" / "architecture.md").read_text("utf-8").partition("## The parser")[0]
    return {
        "patchpy." + name.strip("/").replace("/", "."): row
        for row, cell in enumerate(re.findall(r"(?m)^\| (`.*?) \|", table))
        for name in re.findall(r"`([\w/]+)`", cell)
    }


def test_a_room_imports_only_from_the_rows_below():
    rows = rooms() | {"patchpy": -1}

    def room(module):
        return max((name for name in rows if f"{module}.".startswith(f"{name}.")), key=len)

    edges = {
        (room(module), room(used), module, used)
        for module in FILES
        for used in IMPORTS[module] & FILES.keys()
    }
    upward = [edge[2:] for edge in edges if edge[0] != edge[1] and rows[edge[1]] <= rows[edge[0]]]
    assert (len(edges) > 200, upward) == (True, [])


def test_no_import_goes_in_a_circle():
    order = graphlib.TopologicalSorter(IMPORTS).static_order()
    assert set(order) >= FILES.keys()


def test_the_rooms_know_nothing_of_what_they_need_not():
    barred = {
        "patchpy.applier": ("patchpy.parser", "patchpy.tree.write", "patchpy.tree.access", "os"),
        "patchpy.applier.edit": ("patchpy.tree",),
        "patchpy.applier.place": ("patchpy.tree",),
        "patchpy.parser": ("os", "pathlib"),
        "patchpy.tree": ("patchpy.model.patch", "patchpy.model.hunk"),
    }
    known = [
        (module, used)
        for room, names in barred.items()
        for module in FILES
        for used in IMPORTS[module]
        if module.startswith(room) and any(f"{used}.".startswith(f"{name}.") for name in names)
    ]
    assert known == []


def test_only_the_command_line_imports_click_and_starts_programs():
    """The one exception asks another Python where its packages are."""
    users = {name for name, used in IMPORTS.items() if used & {"click", "subprocess"}}
    others = {name for name in users if not name.startswith("patchpy.cli.")}
    assert others == {"patchpy.installed.environment"}


def test_every_public_name_exists_and_is_documented():
    manual = (ROOT / "docs" / "library.md").read_text("utf-8")
    assert [
        name for name in patchpy.__all__ if not (getattr(patchpy, name) and f"`{name}" in manual)
    ] == []
