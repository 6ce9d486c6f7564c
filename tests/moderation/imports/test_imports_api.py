from moderation.imports import deletion, runner
from moderation.imports.models import Import
from tests.support.rest import Rest

TABLE = "time,who,remark\n2026-03-01T10:00Z,ann,hello\nsoon,bob,hi\n"
READING = {"columns": {"speaker": "who", "text": "remark"}, "room": "lobby"}


def test_a_file_from_upload_to_deletion(space):
    rest = Rest(space, "moderator")
    path = f"imports/{rest.upload('imports', TABLE, 'ann.csv', 201)['id']}"
    seen = rest.post(f"{path}/preview", READING)
    assert (seen["first_rows"][0]["speaker"], seen["skipped_rows"][0]["line"]) == ("ann", 3)

    assert rest.post(f"{path}/start", READING, 202)["status"] == "reading"
    while runner.run_slice(Import.objects.get()):
        pass
    [done] = rest.all("imports")
    assert [done[name] for name in ("status", "imported", "skipped", "pending")] == [
        "done",
        1,
        1,
        1,
    ]
    rest.post(f"{path}/discard", expect=409)

    assert Rest(space).delete(path, expect=202)["status"] == "deleting"
    while deletion.delete_batch(done["id"]):
        pass
    assert (rest.all("imports"), rest.all("messages")) == ([], [])


def test_an_upload_shows_its_names_only_to_the_key_that_sent_it(space):
    rest, other = Rest(space, "moderator"), Rest(space, "moderator")
    sent = rest.upload("imports", TABLE, "ann.csv")
    path = f"imports/{sent['id']}"
    assert (sent["name"], other.get(path)["name"]) == ("ann.csv", None)
    other.post(f"{path}/preview", READING, 409)
    other.post(f"{path}/start", READING, 409)
    other.post(f"{path}/discard", expect=403)
    Rest(space, "platform").get(f"audio/{sent['id']}", expect=404)

    rest.post(f"{path}/discard", expect=204)
    rest.upload("imports", TABLE, file="no file", expect=400)
    assert not Import.objects.exists()
