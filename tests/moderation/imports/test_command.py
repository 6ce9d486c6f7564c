import io
import sys

import pytest
from django.core.management import CommandError, call_command

from moderation.accounts.models import Space
from moderation.imports import recordings, runner
from moderation.imports.models import Chunk, Import
from moderation.transcripts.models import Message

pytestmark = pytest.mark.django_db
CHAT = "time,speaker,text\n1772452800,ann,hi\nsoon,bo,hm\n1772452801,bo,yo\n"


@pytest.fixture
def run(capsys, monkeypatch):
    monkeypatch.setattr("celery.app.control.Control.ping", lambda *_, **__: [])

    def run(*arguments):
        call_command("import", *map(str, arguments), "--space", "Dock")
        return capsys.readouterr().out

    return run


@pytest.fixture
def chat(tmp_path):
    (path := tmp_path / "chat.csv").write_text(CHAT)
    return path


def test_a_file_a_folder_and_standard_input(run, chat, monkeypatch):
    out = run(chat)
    assert "Skipped line 3: time is not a date" in out
    assert "Imported 2, duplicates 0, skipped 1." in out
    assert "pending until you run `upstander serve`" in out
    assert "Skipped chat.csv, line 3" in run(chat.parent)
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(CHAT.encode())))
    assert "Imported 0, duplicates 2" in run("-")
    assert Message.objects.filter(space=Space.objects.get(name="Dock")).count() == 2
    assert not Chunk.objects.exists()


def test_a_log_adds_nothing_after_its_folder(run, tmp_path):
    (log := tmp_path / "dock-2026-03-02.log").write_text("[12:00:01] <ann> hello\n")
    run(tmp_path)
    assert "Imported 0, duplicates 1" in run(log)


def test_running_it_again_resumes(run, chat, monkeypatch):
    def interrupt_later(job, rows):
        if job.position:
            raise KeyboardInterrupt

    monkeypatch.setattr(runner, "BATCH", 1)
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):  # noqa: PT012
        patch.setattr(runner, "skip", interrupt_later)
        run(chat)

    assert "Imported 2, duplicates 0, skipped 1." in run(chat)
    assert Import.objects.get().state == "done"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (None, "No such file"),
        (b"%PDF-1.7", "This is a PDF"),
        (b"RIFF\0\0\0\0WAVEfmt ", r'pip install "\.\[voice\]"'),
    ],
)
def test_a_file_that_cannot_be_read_leaves_nothing(run, tmp_path, monkeypatch, content, message):
    monkeypatch.setattr(recordings, "voice_installed", lambda: False)
    if content:
        (tmp_path / "file").write_bytes(content)
    with pytest.raises(CommandError, match=message):
        run(tmp_path / "file")
    assert not Import.objects.exists()
