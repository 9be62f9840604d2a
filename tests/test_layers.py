"""Imports point one way, as the table in docs/architecture.md has it.

Every import counts: at the top of a file, in a function, and under TYPE_CHECKING.
"""

import ast
import graphlib
import re

import pytest
from message_readers import readers_of_messages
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


def packages():
    """Each package of the manual's table, as a module name, and its row."""
    table = (ROOT / "docs" / "architecture.md").read_text("utf-8").partition("## The parser")[0]
    return {
        "patchpy." + name.strip("/").replace("/", "."): row
        for row, cell in enumerate(re.findall(r"(?m)^\| (`.*?) \|", table))
        for name in re.findall(r"`([\w/]+)`", cell)
    }


def test_a_package_imports_only_from_the_rows_below():
    rows = packages() | {"patchpy": -1}

    def package(module):
        return max((name for name in rows if f"{module}.".startswith(f"{name}.")), key=len)

    edges = {
        (package(module), package(used), module, used)
        for module in FILES
        for used in IMPORTS[module] & FILES.keys()
    }
    upward = [edge[2:] for edge in edges if edge[0] != edge[1] and rows[edge[1]] <= rows[edge[0]]]
    assert (len(edges) > 200, upward) == (True, [])


def test_no_import_goes_in_a_circle():
    order = graphlib.TopologicalSorter(IMPORTS).static_order()
    assert set(order) >= FILES.keys()


def test_the_packages_know_nothing_of_what_they_need_not():
    barred = {
        "patchpy.applier": ("patchpy.parser", "patchpy.tree.write", "patchpy.tree.access", "os"),
        "patchpy.applier.edit": ("patchpy.tree",),
        "patchpy.applier.place": ("patchpy.tree",),
        "patchpy.parser": ("os", "pathlib"),
        "patchpy.tree": ("patchpy.model.patch", "patchpy.model.hunk"),
    }
    known = [
        (module, used)
        for package, names in barred.items()
        for module in FILES
        for used in IMPORTS[module]
        if module.startswith(package) and any(f"{used}.".startswith(f"{name}.") for name in names)
    ]
    assert known == []


def test_only_the_command_line_imports_click_and_starts_programs():
    """The one exception asks another Python where its packages are."""
    users = {name for name, used in IMPORTS.items() if used & {"click", "subprocess"}}
    others = {name for name in users if not name.startswith("patchpy.cli.")}
    assert others == {"patchpy.installed.environment"}


def test_no_code_branches_on_the_text_of_a_message():
    """It asks `code_of`, or a field. Then a sentence can be reworded, and nothing else changes."""
    found = [
        f"{path.relative_to(ROOT)}:{node.lineno}: {ast.unparse(node)[:80]}"
        for path in FILES.values()
        for node in readers_of_messages(path.read_bytes())
    ]
    assert found == []


@pytest.mark.parametrize(
    "code",
    [
        "UNRESOLVED not in conflict.message",
        "hunk.conflict.hint == 'try -R'",
        "(conflict.hint or '').lower().startswith('try')",
        "conflict.message[:4] in ('does', 'fits')",
        "any('fuzz' in text for text in result.warnings)",
        "for number, text in enumerate(file.repairs): text.endswith('again')",
        "file.repairs[0].find('counted')",
        "'counted the lines again' in patches.repairs",
        "'fuzz' in ' '.join(file.liberties())",
        "re.search('line [0-9]+', str(error))",
        "_FLAG.sub('', f'{problem}')",
        "try: pass\nexcept PatchError as caught: str(caught).partition(': ')",
        "error.reason == 'no patch found'",
        "'denied' in error.strerror",
        "text = note('fuzz', lines=2); same = text; same.removeprefix('needed')",
        "if (said := conflict.hint) and 'base' in said: pass",
        "def reworded(warning): return warning.replace('--base', 'base=')",
        "match conflict.message:\n case 'does not fit': pass",
    ],
)
def test_a_branch_on_a_message_is_found(code):
    assert len(readers_of_messages(code)) == 1


@pytest.mark.parametrize(
    "code",
    [
        "code_of(conflict.message) == 'mismatch'",
        "conflict.reason == 'mismatch' and conflict.hint is None",
        "patch.message.startswith('Fix')",
        "[text for text in file.repairs if text not in warnings]",
        "str(error).split('\\n')",
    ],
)
def test_a_code_a_commit_message_and_a_repeated_note_may_be_looked_at(code):
    assert readers_of_messages(code) == []


def test_every_public_name_exists_and_is_documented():
    manual = (ROOT / "docs" / "library.md").read_text("utf-8")
    assert [
        name for name in patchpy.__all__ if not (getattr(patchpy, name) and f"`{name}" in manual)
    ] == []
