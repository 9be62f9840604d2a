"""The examples in the README and the manual run, and give what they show."""

import inspect
import re
import shlex
import shutil

import click
import pytest
from support import COMMAND, ROOT, needs, run

import patchpy
from patchpy.cli.group import COMMANDS
from patchpy.cli.group import cli as commands

PAGES = {
    path.name: path.read_text("utf-8") for path in [ROOT / "README.md", *ROOT.glob("docs/*.md")]
}


def blocks(language):
    found = [
        (name, re.findall(rf"(?s)```{language}\n(.*?)```", text)) for name, text in PAGES.items()
    ]
    return [
        pytest.param(block, id=f"{name}-{n}")
        for name, some in found
        for n, block in enumerate(some)
    ]


@pytest.fixture(autouse=True)
def _examples(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    # The README's first command may have been run in this clone.
    patchpy.apply(patchpy.load("examples/greeter.diff"), "examples/greeter", reverse=True)


@pytest.mark.parametrize("code", blocks("python"))
def test_python_examples(code, capsys):
    exec(code, {})
    printed = "added docs/usage.md 5 0\nmodified greet.py 3 3\ndeleted legacy.cfg 0 3\n"
    assert capsys.readouterr().out == (printed if "print(" in code else "")


@pytest.mark.parametrize("session", blocks("console"))
def test_console_examples(session, cli):
    for step in re.split(r"(?m)^\$ patchpy ", session)[1:]:
        line, _, shown = step.partition("\n")
        assert cli(*shlex.split(line))[1] == shown


@needs("sh")
@pytest.mark.parametrize("name", [name for name in PAGES if "```shell-session" in PAGES[name]])
def test_the_shell_sessions_of_a_page_in_order(name, tmp_path):
    shown = "".join(re.findall(r"(?s)```shell-session\n(.*?)```", PAGES[name]))
    script = [f'exec 2>&1; patchpy() {{ {shlex.join(COMMAND)} "$@"; }}']
    for line in re.findall(r"(?m)^\$ (.*)", shown):
        script += [f"printf '%s\\n' {shlex.quote('$ ' + line)}", line]
    assert run("\n".join(script), cwd=tmp_path, command=["sh", "-c"])[1].decode() == shown


@pytest.mark.parametrize("name", COMMANDS[:-1])
def test_every_flag_is_in_the_reference(name):
    options = [
        p
        for p in commands.get_command(None, name).params
        if isinstance(p, click.Option) and not p.hidden
    ]
    flags = {flag for option in options for flag in option.opts}
    assert [flag for flag in flags if not re.search(rf"`{flag}\b", PAGES["commands.md"])] == []


@pytest.mark.parametrize("name", patchpy.__all__)
def test_every_public_name_and_option_is_in_the_library_page(name):
    value, sections = getattr(patchpy, name), PAGES["library.md"].split("\n## ")
    parameters = inspect.signature(value).parameters.values() if inspect.isfunction(value) else ()
    words = [name, *(one.name for one in parameters if one.kind == one.KEYWORD_ONLY)]
    assert any(all(re.search(rf"`{word}\b|{word}=", text) for word in words) for text in sections)


def test_links_lead_somewhere():
    for name, text in PAGES.items():
        for path, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", text):
            target = (ROOT if name == "README.md" else ROOT / "docs") / (path or name)
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text("utf-8"))
            assert not anchor or anchor in [
                re.sub("[`,?]", "", h.lower().replace(" ", "-")) for h in headings
            ]


def test_ci_runs_the_test_command_of_the_readme():
    (command,) = re.findall(r"(?m)^python3 .*pytest$", PAGES["README.md"])
    assert command in (ROOT / ".ci" / "run").read_text()
