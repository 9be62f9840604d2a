"""Short ways to spell patches and trees."""

import os
import shutil
import subprocess
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

import pytest

import patchpy
from patchpy.model.text import decode, encode

ROOT = Path(__file__).parent.parent
NO_EOL = "\\ No newline at end of file"
COMMAND = [sys.executable, "-m", "patchpy"]


def _can_link():
    """Windows needs a right for it, and Wine reports success and makes nothing."""
    with tempfile.TemporaryDirectory() as folder, suppress(OSError):
        os.symlink("target", link := os.path.join(folder, "link"))
        return os.path.islink(link)
    return False


def lacking_on_windows(what):
    return pytest.mark.skipif(os.name == "nt", reason=f"Windows has no {what}")


links = pytest.mark.skipif(not _can_link(), reason="no symbolic link can be made here")
modes = lacking_on_windows("executable bit")
posix = lacking_on_windows("POSIX links and modes")
windows = pytest.mark.skipif(os.name != "nt", reason="is about Windows")


def needs(tool):
    return pytest.mark.skipif(os.name == "nt" or not shutil.which(tool), reason=f"needs {tool}")


def _is_gnu_patch():
    if os.name == "nt" or not shutil.which("patch"):
        return False
    return subprocess.run(["patch", "--version"], capture_output=True).stdout.startswith(
        b"GNU patch 2."
    )


gnu_patch = pytest.mark.skipif(not _is_gnu_patch(), reason="needs GNU patch")


def lines(*items):
    return "".join(f"{item}\n" for item in items).encode()


def crlf(data):
    return data.replace(b"\n", b"\r\n")


def plain(*body, path="f"):
    return lines(f"--- a/{path}", f"+++ b/{path}", *body)


def adding(path, *content, mode="100644"):
    head = (f"diff --git a/{path} b/{path}", f"new file mode {mode}", "--- /dev/null")
    return lines(
        *head, f"+++ b/{path}", f"@@ -0,0 +1,{len(content)} @@", *(f"+{x}" for x in content)
    )


def linking(path, target):
    return adding(path, target, mode="120000") + lines(NO_EOL)


def deleting(path, *content):
    return bytes(patchpy.parse(adding(path, *content)).reversed())


def moving(old, new, verb="rename"):
    return lines(f"diff --git a/{old} b/{new}", f"{verb} from {old}", f"{verb} to {new}")


def between(old, new, path="f", unified=3):
    """A plain diff, without checksums."""
    text = bytes(patchpy.diff_text(old, new, path, unified=unified))
    return text[text.index(b"--- ") :]


WEEK = lines("mon", "tue", "wed", "thu", "fri", "sat", "sun")
FEAST = WEEK.replace(b"thu", b"feast")
BODY = (" mon", " tue", " wed", "-thu", "+feast", " fri", " sat", " sun")
EDIT = plain("@@ -1,7 +1,7 @@", *BODY)


def applied(patch, tree, **options):
    """The mapping after the patch. Bytes stand for a tree with the one file "f"."""
    files = {"f": tree} if isinstance(tree, bytes) else dict(tree)
    patchpy.apply(patchpy.parse(patch), files, **options)
    return files["f"] if isinstance(tree, bytes) else files


def refusal(patch, tree, **options):
    """The first conflict, having checked that nothing changed."""
    files = {"f": tree} if isinstance(tree, bytes) else dict(tree)
    before = dict(files)
    with pytest.raises(patchpy.ConflictError) as caught:
        patchpy.apply(patchpy.parse(patch), files, **options)
    assert files == before
    parts = [part for file in caught.value.result.files for part in (file, *file.hunks)]
    return next(part.conflict for part in parts if part.conflict)


def write_tree(root, tree):
    """Values are bytes, ("x", bytes) for an executable, ("link", target), or None for a folder.
    Names are UTF-8 on the disk, as a patch's are, whatever the locale."""
    root.mkdir(parents=True, exist_ok=True)
    for name, value in tree.items():
        path = root / os.fsdecode(encode(name))
        path.parent.mkdir(parents=True, exist_ok=True)
        kind, data = value if isinstance(value, tuple) else ("", value)
        if data is None:
            path.mkdir()
        elif kind == "link":
            path.symlink_to(data)
        else:
            path.write_bytes(data)
            path.chmod(0o755 if kind == "x" else 0o644)
    return root


def read_tree(root):
    tree = {}
    for folder, folders, files in os.walk(root):
        for path in (Path(folder, name) for name in folders + files):
            name = decode(os.fsencode(path.relative_to(root).as_posix()))
            if path.is_symlink():
                tree[name] = ("link", os.readlink(path))
            elif path.is_file():
                runs = os.name != "nt" and path.stat().st_mode & 0o100
                tree[name] = ("x", path.read_bytes()) if runs else path.read_bytes()
            elif not any(path.iterdir()):
                tree[name] = None
    return tree


def run(*arguments, cwd, stdin=b"", command=COMMAND, env=None):
    """Status, standard output and standard error. Git sees no settings, ignores or attributes."""
    environment = {**os.environ, "GIT_CEILING_DIRECTORIES": str(cwd.parent), "LC_ALL": "C"}
    environment |= {"GIT_CONFIG_GLOBAL": os.devnull, "GIT_CONFIG_NOSYSTEM": "1"}
    environment |= {"XDG_CONFIG_HOME": os.devnull, "GIT_ATTR_NOSYSTEM": "1", **(env or {})}
    words = [*command, *map(str, arguments)]
    done = subprocess.run(
        words, cwd=cwd, input=stdin, capture_output=True, env=environment, timeout=600
    )
    return done.returncode, done.stdout, done.stderr
