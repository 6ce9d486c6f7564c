"""Schemathesis against every route, with none of its checks switched off.

It tries a seeded few of each route's boundary cases and random ones. EXAMPLES=200 looks much
harder, and OPERATIONS=name,name at fewer.
"""

import os
import random
import socket
from collections import defaultdict
from ipaddress import ip_network

import pytest
import schemathesis
from django.core import signals
from django.core.handlers.wsgi import WSGIHandler
from django.db import close_old_connections, transaction
from django.urls import resolve
from hypothesis import HealthCheck, Phase, given, settings
from schemathesis import GenerationMode
from schemathesis.core.failures import FailureGroup
from schemathesis.openapi.checks import RejectedPositiveData

from tests import world as worlds
from tests.support.community import Api
from tests.support.connections import connect
from tests.support.rest import openapi_path
from tests.support.servers.outside import Receiver

EXAMPLES = int(os.environ.get("EXAMPLES", "2"))
ONLY = os.environ.get("OPERATIONS", "").replace(",", " ").split()
# The rules that OpenAPI leaves unsaid. A request that fits it may be refused for these alone.
UNSAID = (
    # What a string must hold.
    *("Null characters are not allowed", "That is not a cursor", "Give a time zone"),
    *("Give a time from 1900", "Give a day from 1970", "A length is from one minute to ten years"),
    *("A term ", "Each step is a warn", "The submitted file is empty", "Send wav, mp3"),
    # How fields bear on each other.
    *("Give one of speaker", "Give one goal", "Give either `text`", "A friendship takes two"),
    *("The first day must not be after", "Choose ten years or less", "It has fewer examples"),
    *("This field is required, unless", "These settings would not work", "A form or a query may"),
    *("Give either this or `pseudonym`", "Give it or `room_id`", "Give a word, or a phrase"),
    *("Give a message's `id`, or a `text`", "A form cannot hold spans", "Each span must end"),
    *("The platform needs this", "That does not look right", "Give only "),
    *("Give either keys or a prefix", "A name is one word of up to"),
    # What the space holds.
    *(
        "No room has such a name",
        "No admin here has",
        "Nobody in this space",
        "There is no such rule",
    ),
    *("This space has no such category", "That name is Upstander's", "Put ", "“", "An example is"),
    *("A category becomes automatic through", "This space has no category of its own"),
)


@pytest.fixture
def schema(db, settings):
    """The application is in this process, inside the test's transaction."""
    settings.PUBLIC_URL = "http://localhost"
    hooks = (signals.request_started, signals.request_finished)
    for hook in hooks:
        hook.disconnect(close_old_connections)
    schema = schemathesis.openapi.from_wsgi("/api/v1/openapi.json", WSGIHandler())
    schema.config.update(base_url="http://localhost")
    schema.config.seed = 0
    yield schema
    for hook in hooks:
        hook.connect(close_old_connections)


@pytest.fixture
def pinned(settings, monkeypatch):
    """Addresses are never left to the generator, and no name is resolved."""

    def refuse(host, *args, **kwargs):
        pytest.fail("Something tried to resolve a name.")

    settings.WEBHOOK_NETWORKS = [ip_network("127.0.0.1")]
    with Receiver().up() as receiver:
        monkeypatch.setattr(socket, "getaddrinfo", refuse)
        yield {"url": receiver.url, "email": "someone@localhost"}


def test_every_operation(schema, pinned):
    world = worlds.build()
    admin, known = Api(world.space, "admin").defaults["HTTP_AUTHORIZATION"], things(world)
    _, own = connect(world.space, "matrix", {"access_token": "unused"})
    operations = [each.ok() for each in schema.get_all_operations()]
    faults, succeeded = defaultdict(dict), set()

    for operation in operations:
        name = operation.definition.raw["operationId"]
        if ONLY and name not in ONLY:
            continue
        for_admins = "admin" in operation.definition.raw["x-scopes"]
        headers = {"Authorization": admin if for_admins else f"Bearer {own}"}
        path = {key: str(value) for key, value in known[operation.path].items()}
        for case in [*boundary_cases(operation, path), *random_cases(operation, path, headers)]:
            if isinstance(case.body, dict) and pinned.keys() & case.body.keys():
                case.body |= {field: pinned[field] for field in pinned if field in case.body}
            with transaction.atomic():
                response = case.call(headers=headers)
                for failure in failures(case, response, headers):
                    faults[name].setdefault(failure.title, account(failure, case, response))
                transaction.set_rollback(True)
            if response.status_code < 300:
                succeeded.add(name)

    assert not faults, "\n".join(
        f"{name}: {title}: {told}" for name in faults for title, told in faults[name].items()
    )
    assert ONLY or len(succeeded) > 0.75 * len(operations), "too few calls got past validation"


def things(world):
    """For each path, the world's own things to put in it, so that calls get past the 404."""
    matches = (resolve(worlds.address(world, n)) for n in worlds.routes() if n.startswith("api:"))
    return {openapi_path(match.route): match.kwargs for match in matches}


def boundary_cases(operation, path):
    """Limits, wrong types, missing fields and methods that the route lacks."""
    groups = defaultdict(list)
    for case in operation.schema.iter_coverage_cases(
        operation,
        generation_modes=list(GenerationMode),
        generation_config=operation.schema.config.generation,
    ):
        if case.meta.phase.data.parameter_location not in ("path", "header"):
            case.path_parameters = path
            groups[case.meta.generation.mode, case.method == operation.method.upper()].append(case)
    for (_, declared), cases in groups.items():
        most = EXAMPLES if declared else 1
        yield from random.Random(operation.label).sample(cases, min(most, len(cases)))


def random_cases(operation, path, headers):
    found = []

    @settings(
        max_examples=EXAMPLES,
        derandomize=True,
        database=None,
        deadline=None,
        phases=[Phase.generate],
        suppress_health_check=list(HealthCheck),
    )
    @given(operation.as_strategy(path_parameters=path, headers=headers))
    def draw(case):
        if case.query:  # A made-up cursor would be refused before the rest was read.
            case.query.pop("cursor", None)
        found.append(case)

    if operation.query or operation.body:
        draw()
    return found


def failures(case, response, headers):
    try:
        case.validate_response(response, headers=headers, transport_kwargs={"headers": headers})
    except FailureGroup as group:
        return [each for each in group.exceptions if not excused(each, response)]
    return []


def account(failure, case, response):
    asked = f"{case.method} {case.query!a:.200} {case.body!a:.300}"
    return f"{failure.message[-200:]!a}\n    asked {asked}\n    got {response.content[:600]}"


def excused(failure, response):
    if not isinstance(failure, RejectedPositiveData):
        return False
    error = response.json()["error"]
    return all(each["message"].startswith(UNSAID) for each in error["details"] or [error])
