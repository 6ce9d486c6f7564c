"""Schemathesis against every route: no crash, and no reply that OpenAPI does not describe.

EXAMPLES=200 looks much harder, and OPERATIONS=name,name at fewer.
"""

import os
import socket
from copy import deepcopy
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
from schemathesis.specs.openapi import checks

from moderation.reference.schema import document
from tests import world as worlds
from tests.support.community import Api
from tests.support.outside import Receiver
from tests.support.rest import openapi_path

EXAMPLES = int(os.environ.get("EXAMPLES", "3"))
CHECKS = [
    schemathesis.checks.not_a_server_error,
    checks.status_code_conformance,
    checks.content_type_conformance,
    checks.response_headers_conformance,
    checks.response_schema_conformance,
]


@pytest.fixture
def app(db):
    """The application in this process, inside the test's transaction."""
    hooks = (signals.request_started, signals.request_finished)
    for hook in hooks:
        hook.disconnect(close_old_connections)
    yield WSGIHandler()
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


def things(world):
    """For each path, the world's own things to put in it, so that calls get past the 404."""
    matches = (resolve(worlds.address(world, n)) for n in worlds.routes() if n.startswith("api:"))
    return {openapi_path(match.route): match.kwargs for match in matches}


def test_every_operation(app, pinned):
    world = worlds.build()
    schema = schemathesis.openapi.from_dict(deepcopy(document()))
    headers = dict(Api(world.space, "admin").headers)
    known = things(world)
    only, faults, succeeded = os.environ.get("OPERATIONS", "").replace(",", " ").split(), {}, set()

    def call(case, name):
        if isinstance(case.body, dict):
            case.body |= {field: pinned[field] for field in pinned if field in case.body}
        with transaction.atomic():
            response = case.call(app=app, base_url="http://localhost", headers=headers)
            transaction.set_rollback(True)
        try:
            case.validate_response(response, checks=CHECKS)
        except FailureGroup as failure:
            faults.setdefault(name, f"{failure.message[:700]}\n{case.query} {case.body!a:.300}")
        if response.status_code < 300:
            succeeded.add(name)

    operations = [each.ok() for each in schema.get_all_operations()]
    for operation in operations:
        name = operation.definition.raw["operationId"]
        if only and name not in only:
            continue
        path = {key: str(value) for key, value in known[operation.path].items()}
        takes_input = bool(operation.query or operation.body)
        for mode in GenerationMode if takes_input else [GenerationMode.POSITIVE]:
            cases = operation.as_strategy(mode, path_parameters=path, headers=headers)
            explore(cases, lambda case, name=name: call(case, name), EXAMPLES if takes_input else 1)

    assert not faults, "\n\n".join(f"{name}: {fault}" for name, fault in faults.items())
    assert only or len(succeeded) > 0.75 * len(operations), "too few calls got past validation"


def explore(cases, call, count):
    @settings(
        max_examples=count,
        derandomize=True,
        database=None,
        deadline=None,
        phases=[Phase.generate],
        suppress_health_check=list(HealthCheck),
    )
    @given(cases)
    def each(case):
        call(case)

    each()
