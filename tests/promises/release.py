"""Record what a release promises, by running it. `test_promises.py` holds today's code to that.

    python tests/promises/release.py tests/promises/VERSION docs/library.md

Run it once, with the release installed. The folder that it writes is never edited afterwards.
"""

import hashlib
import inspect
import itertools
import json
import os
import re
import subprocess
import sys
import tempfile
import zipfile
from contextlib import contextmanager
from pathlib import Path

import click
from click.testing import CliRunner

import patchpy
from patchpy.cli.group import cli
from patchpy.compat import patch_ng

POEM = b"".join(b"line %d of the poem\n" % number for number in range(12))
PICTURE = b"\x89PNG\0" + b"".join(hashlib.sha256(bytes([n])).digest() for n in range(40))
OLD = {"poem": POEM, "logo.png": PICTURE, "dos.txt": b"a\r\nb\r\n", "old/gone": b"bye\n"}
NEW = {
    "verse/poème": POEM.replace(b"line 5", b"LINE 5"),
    "logo.png": PICTURE[:600] + b"\xff" + PICTURE[600:],
    "dos.txt": b"a\r\nc",
    "icon.bin": b"\0\1\2",
}
CHANGES = {'"quoted"': "A", "a b": "M", "line\nfeed": "D", "src/é.py": "M"}
LIST_FORMS = {"changes.txt": (), "changes.nul": ("-z",), "changes.json": ("--json",)}
EDIT = b"--- a/f\n+++ b/f\n@@ -1,2 +1,2 @@\n a\n-b\n+c\n"
PROTOCOLS = ("__len__", "__iter__", "__getitem__", "__add__", "__bytes__", "__bool__")

# Dies, as by kill -9, before the Nth call that changes the disk.
KILLED_RUN = """
import itertools, os, sys, patchpy
calls = itertools.count()
def dying(real):
    return lambda *a, **k: os._exit(9) if next(calls) == int(sys.argv[1]) else real(*a, **k)
for name in ("write", "rename", "replace", "mkdir", "rmdir", "unlink"):
    setattr(os, name, dying(getattr(os, name)))
"""


def surface():
    """The public surface, a fact a line, so that growth only ever adds lines."""
    return sorted({*_names(patchpy), *_names(patch_ng), *_attributes(), *_flags(), *_answers()})


def _names(module):
    for name in module.__all__:
        value, title = getattr(module, name), f"{module.__name__}.{name}"
        yield f"name {title}" + (f" = {value!r}" if isinstance(value, str) else "")
        if inspect.isfunction(value):
            yield from _signature(title, value)
        elif inspect.isclass(value):
            known = [base for base in value.__mro__[1:-1] if issubclass(base, Exception)]
            yield from (f"class {title} is a {base.__name__}" for base in known)
            yield from (f"class {title} has {x}" for x in PROTOCOLS if hasattr(value, x))
    for name in ("parse", "apply", "revert", "can_patch", "diffstat") * (module is patch_ng):
        yield from _signature(f"{module.__name__}.PatchSet.{name}", getattr(module.PatchSet, name))


def _signature(title, function):
    parameters = inspect.signature(function).parameters.values()
    required = [p.name for p in parameters if p.default is p.empty and "VAR" not in p.kind.name]
    yield f"call {title} needs ({', '.join(required)})"
    for number, p in enumerate(parameters, 1):
        place = "keyword" if p.kind is p.KEYWORD_ONLY else f"argument {number}"
        yield f"call {title} {place}: {p.replace(annotation=p.empty)}"


def _raised(function, *arguments):
    try:
        function(*arguments)
    except patchpy.PatchError as error:
        return error
    raise AssertionError(f"{function.__name__} raised nothing")


def _results():
    rebased = patchpy.rebase(patchpy.parse(EDIT), {"f": b"a\nb\n"})
    yield from (rebased, rebased.patches[0], patchpy.apply_edits([], {}))
    with tempfile.TemporaryDirectory() as folder:
        work = Path(folder, "work")
        yield patchpy.edit(Path(folder, "new.patch"), {"f": b"a\n"}, work=work)
        yield patchpy.save(work, root={"f": b"a\n"})


def _attributes():
    patches = patchpy.PatchSet([patchpy.Patch(patchpy.parse(EDIT).files)])
    file, items = patches.files[0], patch_ng.fromstring(EDIT)
    miss = _raised(patchpy.apply, patches, {"f": b"a\nx\n"})
    hunk = miss.result.files[0].hunks[0]
    for sample in (
        *(patches, patches[0], file, file.hunks[0], next(iter(file.hunks[0]))),
        *(miss, miss.result, miss.result.files[0], hunk, hunk.conflict),
        *_results(),
        _raised(patchpy.parse, b"no patch\n"),
        _raised(patchpy.apply, patchpy.parse(EDIT.replace(b"/f", b"/../f")), {}),
    ):
        names = [name for name in dir(sample) if not name.startswith("_")]
        yield from (f"attribute {type(sample).__name__}.{name}" for name in names)
    for sample in (items, items.items[0], items.items[0].hunks[0]):
        names = [name for name in dir(sample) if not name.startswith("_")]
        yield from (f"attribute patch_ng.{type(sample).__name__}.{name}" for name in names)


def _is_documented(fact, manual):
    """Of the model's attributes, only those in their class's row of the manual are public."""
    found = re.fullmatch(r"attribute (\w+)\.(\w+)", fact)
    if not found or (found[2] == "reversed" and found[1] != "Line"):
        return True
    row = rf"(?m)^(\| `{found[1]}` \||.* returns an `{found[1]}`, with).*`{found[2]}`"
    return re.search(row, manual)


def _flags():
    context = click.Context(cli)
    for name in ("", *cli.list_commands(context)):
        title = f"patchpy {name}".strip()
        yield f"command {title}"
        for option in (cli.get_command(context, name) if name else cli).params:
            if isinstance(option, click.Option):
                value = "" if option.is_flag or option.count else " VALUE"
                for flag in option.opts + option.secondary_opts:
                    yield f"flag {title} {flag}{value}"
                    yield from (
                        f"flag {title} {flag} {x}" for x in getattr(option.type, "choices", ())
                    )


GNU_FLAGS = """
    -b -Bx -E -f -F1 -g0 -l -N -oout -rrej -s -t -u -v -Vsimple -Yx -z.x -d. -i- -R -c -n
    --backup --batch --binary --context --dry-run --follow-symlinks --force --forward --help
    --ignore-whitespace --normal --quiet --remove-empty-files --reverse --silent --unified
    --verbose --version --basename-prefix=x --directory=. --fuzz=1 --get=0 --input=- --output=out
    --prefix=x --quoting-style=shell --quoting-style=literal --read-only=ignore --read-only=warn
    --read-only=fail --reject-file=rej --reject-format=context --reject-format=unified --strip=1
    --suffix=.x --version-control=numbered --merge --merge=diff3 --backup-if-mismatch
    --no-backup-if-mismatch
""".split()  # noqa: SIM905
SCENES = {  # the command, its input, and the file "f" that it meets
    "a patch that fits": ("apply --json", EDIT, b"a\nb\n"),
    "a patch that is in place": ("apply --json", EDIT, b"a\nc\n"),
    "a hunk that does not fit": ("apply --json", EDIT, b"a\nx\n"),
    "a rejected hunk": ("apply --json --reject", EDIT, b"a\nx\n"),
    "a missing file": ("apply --json", EDIT.replace(b"/f", b"/g"), b""),
    "no patch": ("apply --json", b"words\n", b""),
    "an unsafe path": ("apply --json", EDIT.replace(b"/f", b"/../f"), b""),
    "a summary": ("stat --json", EDIT, b""),
    "a list": ("changes --json", EDIT, b""),
    "files that differ": ("diff --json f other", b"", b"a\n"),
    "files that are the same": ("diff -q f f", b"", b"a\n"),
    "a tidy folder": ("recover", b"", b""),
    "a clean copy": ("show", EDIT, b""),
    **{flag: (f"patch -p1 {flag}", EDIT, b"a\nb\n") for flag in GNU_FLAGS},
}


# A packager's folder: one patch has moved, one is in conflict, and upstream has taken the last.
PROJECT = {
    **{f"old/{name}": POEM for name in "fgh"},
    "new/f": b"title\n" + POEM,
    "new/g": POEM.replace(b"line 5", b"verse 5"),
    "new/h": POEM.replace(b"line 5", b"LINE 5"),
    "patches/series": b"f.patch\ng.patch\nh.patch\n",
    **{
        f"patches/{name}.patch": b"Why.\n\n--- a/%s\n+++ b/%s\n" % ((name.encode(),) * 2)
        + b"@@ -5,3 +5,3 @@\n line 4 of the poem\n-line 5 of the poem\n+LINE 5 of the poem\n"
        + b" line 6 of the poem\n"
        for name in "fgh"
    },
}
SETTLED = POEM.replace(b"line 5", b"VERSE 5")
UPGRADE = (  # commands that run in that folder, in this order, each after its edits to "work"
    ("rebase patches -d new --base old --json", {}),
    ("edit patches/g.patch -d new --base old -w work --json", {}),
    ("save work --json", {}),
    ("save --json work", {"work/g": SETTLED}),
    ("rebase patches -d new --base old -o patches --json", {}),
)


@contextmanager
def _inside(tree):
    home = os.getcwd()
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        try:
            put(Path(), tree)
            yield Path(folder)
        finally:
            os.chdir(home)


def _answer(title, command, stdin=b""):
    done = CliRunner().invoke(cli, command.split(), stdin, catch_exceptions=False)
    yield f"status {title}: {done.exit_code}"
    if "--json" in command:
        data, _ = json.JSONDecoder().raw_decode(done.stdout)
        yield from (f"json {title}: {key}" for key in _keys(data, ""))


def _answers():
    for scene, (command, stdin, content) in SCENES.items():
        with _inside({"f": content, "other": b"z\n"}):
            title = f"patchpy {command}" + ("" if scene in GNU_FLAGS else f", for {scene}")
            yield from _answer(title, command, stdin)
    with _inside(PROJECT):
        for command, edits in UPGRADE:
            put(Path(), edits)
            yield from _answer(f"patchpy {command}", command)


def _keys(data, path):
    """Each key with its type, and with its value where programs compare that."""
    if isinstance(data, dict):
        for key, value in data.items():
            yield from _keys(value, f"{path}.{key}")
    elif isinstance(data, list):
        yield f"{path} is a list"
        for value in data:
            yield from _keys(value, f"{path}[]")
    elif re.search(r"\.(ok|status|kind|type|conflict\.reason)$", path):
        yield f"{path} = {json.dumps(data)}"
    else:
        yield path if data is None else f"{path} is {type(data).__name__}"


def put(root, tree):
    """A name that ends in a slash is an empty folder."""
    for name, data in tree.items():
        name = os.fsdecode(name.encode())  # UTF-8 on the disk, whatever the locale
        (root / name.rpartition("/")[0]).mkdir(parents=True, exist_ok=True)
        if not name.endswith("/"):
            (root / name).write_bytes(data)


def take(root):
    tree = {}
    for path in sorted(root.rglob("*")):
        name = os.fsencode(path.relative_to(root).as_posix()).decode()
        if path.is_file():
            tree[name] = path.read_bytes()
        elif not any(path.iterdir()):
            tree[name + "/"] = b""
    return tree


def _killed(call, tree):
    """The folder as a kill leaves it, at each step of a call."""
    for step in itertools.count():
        with _inside(tree) as folder:
            status = subprocess.run([sys.executable, "-c", KILLED_RUN + call, str(step)]).returncode
            if status != 9:
                assert status == 0
                return
            yield take(folder)


def _killed_runs(patch):
    trees = _killed(f"patchpy.apply(patchpy.load({str(patch.resolve())!r}))", OLD)
    return {f"{n:02}": tree for n, tree in enumerate(x for x in trees if ".patchpy-journal" in x)}


def _projects():
    """The packager's folder at each point of an upgrade at which they may get a new patchpy."""
    with _inside(PROJECT) as folder:
        patchpy.edit("patches/g.patch", "new", base="old", work="work")
        marked = take(folder)
        put(folder, {"work/g": SETTLED})
        settled = take(folder)
        assert patchpy.save("work")
        assert patchpy.rebase("patches", "new", base="old", output="patches")
        rebased = take(folder)
    saving = enumerate(_killed("patchpy.save('work')", settled))
    return {"marked": marked, "rebased": rebased, **{f"saving-{n:02}": tree for n, tree in saving}}


def _pack(path, trees):
    """In an archive, because git keeps no empty folder, and a loose journal stops runs above it."""
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for title, tree in trees.items():
            for name, data in tree.items():
                archive.writestr(f"{title}/{name}", data)


def record(folder, manual):
    folder.mkdir()
    facts = [fact for fact in surface() if _is_documented(fact, manual)]
    (folder / "surface.txt").write_bytes("".join(f"{fact}\n" for fact in facts).encode())
    (folder / "written.diff").write_bytes(bytes(patchpy.diff(OLD, NEW)))
    listed = json.dumps([{"status": letter, "path": path} for path, letter in CHANGES.items()])
    for name, flags in LIST_FORMS.items():
        done = CliRunner().invoke(cli, ["changes", *flags], listed)
        (folder / name).write_bytes(done.stdout_bytes)
    _pack(folder / "killed.zip", _killed_runs(folder / "written.diff"))
    _pack(folder / "projects.zip", _projects())
    (folder / "SHA256SUMS").write_bytes(checksums(folder))


def checksums(folder):
    files = sorted(path.name for path in folder.iterdir() if path.name != "SHA256SUMS")
    digests = (hashlib.sha256((folder / name).read_bytes()).hexdigest() for name in files)
    return "".join(f"{x}  {name}\n" for x, name in zip(digests, files, strict=True)).encode()


if __name__ == "__main__":
    record(Path(sys.argv[1]), Path(sys.argv[2]).read_text("utf-8"))
