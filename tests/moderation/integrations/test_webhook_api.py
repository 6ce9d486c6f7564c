from moderation.integrations.models import Delivery, Webhook
from tests.support.rest import Rest

# Nothing is dispatched in these tests, so it is never resolved.
ADDRESS = "https://hooks.invalid/credential"


def test_a_webhook_from_its_making_to_its_removal(space):
    rest = Rest(space)
    made = rest.post("webhooks", {"channel": "platform", "url": ADDRESS}, 201)
    path = f"webhooks/{made['id']}"
    assert made.pop("secret") == Webhook.objects.get().secret
    assert rest.all("webhooks") == [made], "neither the secret nor the path is shown again"
    assert made["host"] == "hooks.invalid"

    moved = rest.patch(path, {"url": "https://other.invalid/", "paused": True})
    assert (moved["host"], moved["paused"]) == ("other.invalid", True)
    assert rest.post(f"{path}/rotate")["secret"] == Webhook.objects.get().secret

    delivery = rest.post(f"{path}/test", expect=202)
    assert (delivery["type"], rest.get(path)["waiting"]) == ("test", 1)
    Delivery.objects.update(state="failed")
    assert rest.all("deliveries?status=pending") == []
    assert [each["id"] for each in rest.all("deliveries?status=failed")] == [delivery["id"]]
    assert rest.post("deliveries/replay") == {"queued": 1}
    assert rest.post(f"deliveries/{delivery['id']}/replay") == {"queued": 1}

    rest.delete(path, expect=204)
    rest.get(path, expect=404)


def test_a_change_is_made_whole_or_not_at_all(space):
    rest = Rest(space)
    path = f"webhooks/{rest.post('webhooks', {'channel': 'slack', 'url': ADDRESS})['id']}"
    assert "https" in rest.refusal("PATCH", path, {"url": "nowhere", "paused": True})
    assert rest.invalid("PATCH", path, {"pause": True}) == ["pause"]
    assert rest.invalid("PATCH", path, {"paused": "no"}) == ["paused"]
    assert rest.get(path)["paused"] is False
