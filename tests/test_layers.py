"""Imports point one way, as the table in docs/architecture.md has it."""

import ast
import re

from support import ROOT

import patchpy

PACKAGE = ROOT / "patchpy"


def imports():
    """Each module's layer, and what it imports when it runs."""
    for path in PACKAGE.rglob("*.py"):
        layer = path.relative_to(PACKAGE).parts[0].removesuffix(".py")
        pending = [] if layer.startswith("__") else [ast.parse(path.read_bytes())]
        while pending:
            node = pending.pop()
            if isinstance(node, ast.Import):
                yield from ((layer, alias.name) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield from ((layer, f"{node.module}.{alias.name}") for alias in node.names)
            elif not (isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING"):
                pending += ast.iter_child_nodes(node)


def test_a_module_imports_only_from_the_layers_below():
    table = (ROOT / "docs" / "architecture.md").read_text("utf-8").partition("## The parser")[0]
    rows = re.findall(r"(?m)^\| (`.*?) \|", table)
    depth = {name: n for n, row in enumerate(rows) for name in re.findall(r"`(\w+)", row)}
    edges = {
        (layer, name.split(".")[1]) for layer, name in imports() if name.startswith("patchpy.")
    }
    upward = [(a, b) for a, b in edges if a != b != "__version__" and depth[b] <= depth[a]]
    assert (len(edges) > 40, upward) == (True, [])


def test_only_the_command_line_imports_click_and_starts_programs():
    users = {layer for layer, name in imports() if name.split(".")[0] in ("click", "subprocess")}
    assert users == {"cli"}


def test_every_public_name_exists_and_is_documented():
    manual = (ROOT / "docs" / "library.md").read_text("utf-8")
    assert [
        name for name in patchpy.__all__ if not (getattr(patchpy, name) and f"`{name}" in manual)
    ] == []
