import sys

import pytest
from support import write_tree


@pytest.fixture(autouse=True)
def _no_active_environment(monkeypatch):
    monkeypatch.delenv("VIRTUAL_ENV", raising=False)
    monkeypatch.delenv("CONDA_PREFIX", raising=False)
    monkeypatch.delenv("PYTHONPYCACHEPREFIX", raising=False)  # bytecode goes into __pycache__


@pytest.fixture
def site(tmp_path, monkeypatch):
    """Fill a site-packages folder of patchpy's own Python."""
    folder = write_tree(tmp_path / "site-packages", {})
    monkeypatch.setattr(sys, "path", [str(folder), *sys.path])
    return lambda tree: write_tree(folder, tree)
