import json
from io import BytesIO

from django.core.signals import request_finished, request_started
from django.test import RequestFactory

from moderation.config.wsgi import application


def test_json_sent_in_chunks_is_read(api, monkeypatch):
    for signal in (request_started, request_finished):  # They would close the test's connection.
        monkeypatch.setattr(signal, "send", lambda **_: [])
    item = {"id": 1, "room": "r", "speaker": "s", "time": 1772452800, "text": "hi"}
    request = RequestFactory().post(
        "/api/v1/messages",
        {"messages": [item]},
        "application/json",
        HTTP_TRANSFER_ENCODING="chunked",
        **api.defaults,
    )
    request.environ["wsgi.input"] = BytesIO(request.body)
    del request.environ["CONTENT_LENGTH"]
    reply = application(request.environ, lambda status, headers: None)
    assert json.loads(b"".join(reply)) == {"accepted": 1, "duplicates": 0}
