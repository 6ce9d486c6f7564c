import json
import re

from drf_spectacular.drainage import GENERATOR_STATS
from drf_spectacular.validation import validate_schema

from moderation.config import urls
from moderation.reference.schema import document
from moderation.reference.topics import TOPICS
from tests.support.rest import openapi_path
from tests.world import routes


def operations():
    return [(path, *each) for path, item in document()["paths"].items() for each in item.items()]


def test_the_description_is_valid_and_raises_no_warning(client):
    document.cache_clear()
    served = client.get("/api/v1/openapi.json").json()
    assert not GENERATOR_STATS
    validate_schema(served)
    assert served["paths"].keys() == {openapi_path(f"api/v1/{each.pattern}") for each in urls.api}
    assert all(operation.get("summary") for *_, operation in operations())


def test_the_scopes_shown_are_those_that_the_access_walk_proves():
    names = {openapi_path(f"api/v1/{each.pattern}"): f"api:{each.name}" for each in urls.api}
    for path, method, operation in operations():
        route = routes()[names[path]]
        assert method.upper() in route.methods.split(), f"the walk leaves out {method} {path}"
        shown, walked = set(operation["x-scopes"]), route.who_may(method.upper()).split()
        if walked == ["connection"]:
            assert shown == {"connection"}
        elif not operation["x-reveals"]:  # A connection's own tests list what else it reaches.
            assert shown - {"connection"} == {*walked, "admin"}


def test_no_address_takes_free_text():
    """These are cursors, the product's own words and the staff's."""
    harmless = {
        "category",
        "name",
        "cursor",
        "pseudonym",
        "checkpoint",
        "zone",
        "actor",
        "action",
        "about",
    }
    for path, _, operation in operations():
        for each in operation.get("parameters", []):
            schema = each["schema"]
            free = schema.get("type") == "string" and not {"enum", "format", "pattern"} & {*schema}
            assert not free or each["name"] in harmless, f"{each['name']} in {path}"


def test_every_operation_is_on_a_page_whose_links_lead_somewhere(client):
    shown = set()
    for topic in TOPICS:
        page = client.get(f"/api/v1/docs/{topic.slug}").text
        ids = re.findall(r' id="([^"]+)"', page)
        assert len(ids) == len(set(ids))
        assert set(re.findall(r'href="#([^"]+)"', page)) <= set(ids)
        assert not re.search(r'(?:src|href)="(?:https?:)?//| style=|<style', page)
        shown.update(ids)
    assert {operation["operationId"] for *_, operation in operations()} <= shown
    assert client.get("/api/v1/docs/nothing").status_code == 404


def test_the_example_of_sending_messages_works(client, api):
    page = client.get("/api/v1/docs/messages").text.replace("&quot;", '"')
    body = re.search(r'id="send_messages".*?-d &#x27;(.*?)&#x27;', page, re.DOTALL)[1]
    assert api.post("/api/v1/messages", json.loads(body)).json()["accepted"] == 1
