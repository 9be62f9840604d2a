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


@pytest.fixture
def cli(tmp_path, monkeypatch):
    """Run a command in this process, in `tmp_path`: its status, and both streams as one text."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "80")

    def run(*arguments, stdin=b""):
        done = CliRunner().invoke(commands, list(arguments), input=stdin, catch_exceptions=False)
        return done.exit_code, done.output

    return run
