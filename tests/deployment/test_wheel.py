"""The wheel, installed with the default dependencies alone, and run from an empty folder."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path
from urllib.request import urlopen

from tests.support.installation import ROOT, Installation
from tests.support.platform import conversation, make_keys

UV = Path(sys.executable).with_name("uv")


def install(venv, *what):
    """As `./run` does: only pip knows of a mirror that is set up for pip alone."""
    python = venv / "bin" / "python"
    if subprocess.run([UV, "pip", "install", "--quiet", "--python", python, *what]).returncode:
        pip = [sys.executable, "-m", "pip", "--python", python, "install", "--quiet"]
        subprocess.run([*pip, *what], check=True)


def files_in(folder):
    return {path.relative_to(folder) for path in folder.rglob("*.*")}


def test_the_wheel_serves_pages_and_scores(tmp_path):
    venv, empty = tmp_path / "venv", tmp_path / "empty"
    build = [sys.executable, "-m", "hatchling", "build", "--target=wheel", "--directory", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True)
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", venv], check=True)
    install(venv, "--constraint", ROOT / "requirements" / "base.txt", *tmp_path.glob("*.whl"))
    [packages] = venv.glob("lib/*/site-packages")
    assert not any((packages / name).exists() for name in ("torch", "templates", "tests"))
    for folder in ("templates", "static"):
        assert files_in(packages / "moderation" / folder) == files_in(ROOT / folder)
    [notice] = packages.glob("upstander-*.dist-info/licenses/NOTICE")
    assert notice.read_text() == (ROOT / "NOTICE").read_text()

    empty.mkdir()
    site = Installation(empty, PATH=os.defpath, PYTHONPATH="", PYTHONDONTWRITEBYTECODE="")
    site.program = [str(venv / "bin" / "upstander")]
    scored = site.run("score", "-", "--json", input="text\nyou are a worthless idiot\n")
    assert json.loads(scored.stdout)["flagged"]
    with site.serving():
        with urlopen(site.first_admin_link) as page:
            assets = re.findall(r'"(/static/[^"]+)"', page.read().decode())
        assert assets
        for path in assets:
            with urlopen(site.url + path) as asset:
                assert asset.read()
        platform = make_keys(site, "new")["new"]
        platform.deliver(conversation(100))
        assert platform.settled()["open_cases"]
