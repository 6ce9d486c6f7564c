"""Small exports in each platform's shape, around the messages that a test is about."""

import json

EPOCH = 1741982400


def discord(*messages):
    usual = {"type": "Default", "timestamp": "2025-03-14T20:00:00Z", "author": {"id": "11"}}
    listed = [usual | {"id": f"{n}", "content": ""} | each for n, each in enumerate(messages)]
    return json.dumps(
        {"guild": {"name": "Harbour"}, "channel": {"name": "dock"}, "messages": listed}
    )


def slack(*messages):
    usual = {"type": "message", "text": ""}
    return json.dumps([usual | {"ts": f"{EPOCH + n}.0"} | each for n, each in enumerate(messages)])


def telegram(*messages):
    usual = {"type": "message", "date_unixtime": f"{EPOCH}", "from_id": "user1", "text": ""}
    listed = [usual | {"id": n} | each for n, each in enumerate(messages)]
    return json.dumps({"name": "Dock", "type": "private_group", "id": 5, "messages": listed})


def matrix(*events):
    usual = {"type": "m.room.message", "sender": "@zoe:x", "room_id": "!dock:x"}
    return json.dumps(
        [
            usual | {"event_id": f"${n}", "origin_server_ts": (EPOCH + n) * 1000} | each
            for n, each in enumerate(events)
        ]
    )


def matrix_text(body, **more):
    return {"content": {"msgtype": "m.text", "body": body, **more}}


def matrix_edited(first, *later):
    relation = {"m.relates_to": {"rel_type": "m.replace", "event_id": "$0"}}
    edits = (
        matrix_text(f"* {body}", **relation, **{"m.new_content": matrix_text(body)["content"]})
        for body in later
    )
    return matrix(matrix_text(first), *edits)


def teams(html, **more):
    usual = {"messageType": "message", "createdDateTime": "2025-03-14T20:00:00Z"}
    return json.dumps(
        {"value": [usual | {"body": {"contentType": "html", "content": html}} | more]}
    )


def twitch(*bodies, name="Zoe"):
    commenter = {"_id": "1", "name": name.lower(), "display_name": name}
    usual = {"commenter": commenter, "content_offset_seconds": 1}
    return json.dumps({"comments": [usual | {"message": {"body": body}} for body in bodies]})
