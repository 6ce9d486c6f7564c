"""Calling the API in a line, as a program would."""

import json
import re
from functools import cache, partialmethod

from django.core.files.uploadedfile import SimpleUploadedFile
from django.test.client import MULTIPART_CONTENT
from jsonschema import Draft202012Validator

from moderation.reference.schema import document
from tests.support.community import Api


def openapi_path(route):
    return "/" + re.sub(r"<\w+:(\w+)>", r"{\1}", route)


@cache
def _described(method, route, status):
    """A validator for what OpenAPI says of this reply."""
    response = document()["paths"][openapi_path(route)][method.lower()]["responses"][str(status)]
    schema = response["content"]["application/json"]["schema"]
    return Draft202012Validator(schema | {"components": document()["components"]})


class Rest:
    """Each call expects a status, by default any success, and gives the JSON of the reply.

    A success must also be as OpenAPI describes it.
    """

    def __init__(self, space, scope="admin", **terms):
        self.client = Api(space, scope, **terms)

    def call(self, method, path, body=None, expect=None):
        path = path if path.startswith("http") else f"/api/v1/{path}"
        data = "" if body is None else json.dumps(body)
        return self._read(self.client.generic(method, path, data, "application/json"), expect)

    def upload(self, path, content, name="file.csv", expect=None, **fields):
        form = {"file": SimpleUploadedFile(name, content.encode()), **fields}
        return self._read(self.client.post(f"/api/v1/{path}", form, MULTIPART_CONTENT), expect)

    def _read(self, reply, expect):
        method, path = reply.request["REQUEST_METHOD"], reply.request["PATH_INFO"]
        fits = reply.status_code == expect if expect else reply.status_code < 300
        content = reply.getvalue()
        assert fits, f"{method} {path}: {reply.status_code} {content[:500]}"
        if reply.get("Content-Type") != "application/json" or not content:
            return content
        if reply.status_code < 300:
            _described(method, reply.resolver_match.route, reply.status_code).validate(reply.json())
        return reply.json()

    get = partialmethod(call, "GET")
    post = partialmethod(call, "POST")
    put = partialmethod(call, "PUT")
    patch = partialmethod(call, "PATCH")
    delete = partialmethod(call, "DELETE")

    def all(self, path):
        """Every result of a list, by following `next`."""
        page = self.get(path)
        return page["results"] + (self.all(page["next"]) if page["next"] else [])

    def refusal(self, method, path, body=None, expect=409):
        return self.call(method, path, body, expect)["error"]["message"]

    def invalid(self, method, path, body=None):
        """The paths of the fields that were refused."""
        return [each["path"] for each in self.call(method, path, body, 400)["error"]["details"]]
