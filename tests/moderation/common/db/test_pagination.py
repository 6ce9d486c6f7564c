import base64
import json

import pytest

from tests.support.community import Api, signed_in, url


@pytest.mark.parametrize("offset", ["+23:59", "-16:00"])
def test_a_cursor_with_a_time_in_no_zone_is_refused(space, moderator, offset):
    cursor = base64.urlsafe_b64encode(json.dumps([f"2025-01-01T00:00:00{offset}", 1]).encode())
    asked, client = {"cursor": cursor.decode()}, signed_in(moderator)
    replies = [
        client.get(url(space, "search", **asked)),
        client.get(url(space, "queue", status="confirmed", **asked)),
        Api(space, "admin").get("/api/v1/messages", asked),
    ]
    assert [each.status_code for each in replies] == [400, 400, 400]
