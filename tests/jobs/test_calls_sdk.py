"""The manual's editor serves the openai-agents SDK. A script stands in for the model."""

import re

import pytest
from support import ROOT, read_tree, write_tree
from toolcalls import create, delete, update

agents = pytest.importorskip("agents")
testing = pytest.importorskip("agents.testing")


def test_the_editor_of_the_manual(tmp_path, monkeypatch):
    from openai.types.responses import ResponseApplyPatchToolCall

    root = write_tree(tmp_path / "workspace", {"f": b"one\ntwo\n", "old": b"x\n", ".env": b"K\n"})
    monkeypatch.chdir(tmp_path)
    agents.set_tracing_disabled(True)
    (code,) = re.findall(r"(?s)```py\n(.*?)```", (ROOT / "docs" / "agents.md").read_text("utf-8"))
    exec(code, names := {})
    operations = [
        update("@@\n one\n-too\n+2\n"),
        update("@@\n one\n-two\n+2\n"),
        create("+new\n+"),
        delete("old"),
        delete(".env"),
    ]
    steps = [
        [
            ResponseApplyPatchToolCall(
                type="apply_patch_call", id=str(n), call_id=str(n), status="completed", operation=x
            )
        ]
        for n, x in enumerate(operations)
    ]
    model = testing.ScriptedModel([*steps, [testing.assistant_message("Done.")]])
    run = agents.Runner.run_sync(names["agent"].clone(model=model), "Edit the files.")
    answers = [x for x in run.to_input_list() if x.get("type") == "apply_patch_call_output"]
    assert [x["status"] for x in answers] == ["failed", *["completed"] * 3, "failed"]
    assert answers[0]["output"].endswith("The file has from line 1:\none\ntwo")
    assert read_tree(root) == {"f": b"one\n2\n", "new": b"new\n", ".env": b"K\n"}
