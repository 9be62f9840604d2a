import os

import pytest
from click.testing import CliRunner
from hypothesis import HealthCheck, settings

from patchpy.cli.group import cli as commands

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True, scope="session")
def _plain_surroundings():
    """What a developer's shell has set must not change a result."""
    ours = ("PATCHPY_", "PATCH_", "QUILT_", "GIT_", "VERSION_CONTROL", "SIMPLE_BACKUP_SUFFIX")
    ours += ("POSIXLY_CORRECT", "QUOTING_STYLE", "PYTHONWARNINGS", "PYTHONDEVMODE")
    with pytest.MonkeyPatch.context() as patcher:
        for name in [name for name in os.environ if name.startswith(ours)]:
            patcher.delenv(name)
        umask = os.umask(0o022)
        yield
        os.umask(umask)


@pytest.fixture
def cli(tmp_path, monkeypatch):
    """Run a command in this process, in `tmp_path`: its status, and both streams as one text."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "80")

    def run(*arguments, stdin=b""):
        done = CliRunner().invoke(commands, list(arguments), input=stdin, catch_exceptions=False)
        return done.exit_code, done.output

    return run


@pytest.fixture
def instant_sync(monkeypatch):
    """For tests that sync thousands of times, and do not need the disk to do it."""

    def fsync(descriptor):
        os.fstat(descriptor)

    monkeypatch.setattr(os, "fsync", fsync)
    if os.name != "nt":
        monkeypatch.delattr("fcntl.F_FULLFSYNC", raising=False)
