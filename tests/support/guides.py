"""Runs the code in a page of the docs, and holds it to the output that the page shows."""

import io
import re
import shlex
import subprocess
from contextlib import redirect_stdout
from dataclasses import dataclass

from tests.support.installation import ROOT

_BLOCK = re.compile(
    r"(?P<excuse><!-- not run: .+? -->\n)?```(?P<kind>sh|python)\n(?P<code>.*?)```\n"
    r"(?:\n```text\n(?P<shown>.*?)```)?",
    re.DOTALL,
)


@dataclass
class Block:
    excuse: str | None
    kind: str
    code: str
    shown: str | None


def blocks(page):
    text = (ROOT / "docs" / page).read_text()
    return [Block(**found.groupdict()) for found in _BLOCK.finditer(text)]


def follow(page, served, monkeypatch, before=None):
    """As a reader would, with this installation in the place of theirs. Returns how many ran.

    `before` maps words of a block to what the reader does in the browser just ahead of it.
    """
    run = served.folder / "run"
    run.write_text(f'#!/bin/sh\nexec {shlex.join(served.program)} "$@"\n')
    run.chmod(0o755)
    env, names = served.env | {"no_proxy": "*"}, {}
    chosen = [block for block in blocks(page) if not block.excuse]
    for block in chosen:
        for words, act in (before or {}).items():
            if words in block.code:
                act()
        code = block.code.replace("http://127.0.0.1:8000", served.url)
        assert "://" not in code.replace(served.url, ""), "a guide's code must stay on this machine"
        if block.kind == "sh":
            printed, env = _shell(code, served.folder, env)
            monkeypatch.setenv("UPSTANDER_API_KEY", env["UPSTANDER_API_KEY"])
        else:
            with redirect_stdout(io.StringIO()) as output:
                exec(code, names)
            printed = output.getvalue()
        pattern = ".*".join(map(re.escape, (block.shown or "").strip().split("…")))
        assert re.fullmatch(pattern, printed.strip()), f"{code}printed {printed}"
    return len(chosen)


def _shell(code, folder, env):
    """What it printed, and the environment that it left."""
    command = ["sh", "-euc", f"{code}\nprintf '\\0'; env -0"]
    output = subprocess.check_output(command, cwd=folder, env=env, text=True, timeout=120)
    printed, *variables, _ = output.split("\0")
    return printed, dict(each.split("=", 1) for each in variables)
