"""Every Python example and every `qiskit-hfree` command in the manual runs."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

from qiskit_hfree import cli
from tests.checks import snapshot

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


@pytest.mark.slow
@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_examples_and_links(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "docs" / "examples", tmp_path / "docs" / "examples")
    monkeypatch.chdir(tmp_path)
    text, names = page.read_text(encoding="utf-8"), {"__name__": "__main__"}
    if "FakeKingston()" in text:
        snapshot("FakeKingston")
    for language, code in re.findall(r"```(\w+)\n(.*?)```", text, re.DOTALL):
        if language == "python":
            exec(code, names)
        for arguments in re.findall(r"(?:^qiskit-hfree|-m qiskit_hfree) (.*)", code, re.M):
            assert language != "sh" or cli.main(shlex.split(arguments, comments=True)) == 0
    for target in re.findall(r"\]\((?!http)([^)#]+)", text):
        assert (page.parent / target).exists(), target
