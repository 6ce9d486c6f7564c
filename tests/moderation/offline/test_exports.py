"""Edits and forwards in an export, as `upstander score` judges them."""

import json

import pytest
from django.core.management import call_command

from tests.support.community import THREAT
from tests.support.samples.exports import matrix_edited, telegram


@pytest.mark.parametrize(
    ("export", "text", "flagged"),
    [
        (matrix_edited("kill yourself", "hello"), "kill yourself", True),
        (matrix_edited("hi", "kill yourself", "hello"), "kill yourself", True),
        (matrix_edited("hello", "kill yourself"), "kill yourself", True),
        (matrix_edited("helo", "hello"), "hello", False),
        (telegram({"text": THREAT, "from": "Zoe", "forwarded_from": "Omar"}), THREAT, False),
    ],
)
def test_a_speaker_answers_for_each_wording_and_for_no_forward(
    tmp_path, capsys, export, text, flagged
):
    (path := tmp_path / "export.json").write_text(export)
    call_command("score", str(path), "--json")
    scored = json.loads(capsys.readouterr().out)
    assert (scored["text"], scored["flagged"]) == (text, flagged)
