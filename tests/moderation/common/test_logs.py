import logging
import sys

from django.db import ProgrammingError
from django.test import RequestFactory
from django.urls import resolve

from moderation.common.logs import DiscreetFormatter


def test_a_log_says_where_it_broke_and_not_what_was_said(monkeypatch):
    monkeypatch.setenv("UPSTANDER_LOG_FORMAT", "text")
    said = "private words"
    request = RequestFactory().get("/join/a-token")
    request.resolver_match = resolve(request.path)
    try:
        int(said)
    except ValueError as error:
        web = logging.makeLogRecord({"msg": request.path, "request": request})
        task = logging.makeLogRecord({"msg": "raised %(exc)s", "args": {"exc": repr(error)}})
        web.exc_info = task.exc_info = sys.exc_info()
    logged = "\n".join(map(DiscreetFormatter().format, (web, task)))
    assert "join/<str:token>" in logged
    assert "int(said)\nValueError" in logged.replace("    ", "")
    assert said not in logged
    assert "a-token" not in logged


def test_an_error_that_is_logged_as_a_value_is_named_and_not_quoted():
    said = "private words"
    records = [
        {"msg": "Task handler raised error: %r", "args": (KeyError(said),)},
        {"msg": ValueError(said)},
        {"msg": "%s", "args": (ProgrammingError(f"no such column\nLINE 1: '{said}'"),)},
    ]
    logged = "\n".join(DiscreetFormatter().format(logging.makeLogRecord(r)) for r in records)
    assert all(word in logged for word in ("KeyError", "ValueError", "no such column"))
    assert said not in logged
