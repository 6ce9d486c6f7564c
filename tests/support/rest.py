"""Calling the API in a line, as a program would."""

import json
from functools import partialmethod

from tests.support.community import Api


class Rest:
    """Each call expects a status, by default any success, and gives the JSON of the reply."""

    def __init__(self, space, scope="admin"):
        self.client = Api(space, scope)

    def call(self, method, path, body=None, expect=None):
        path = path if path.startswith("http") else f"/api/v1/{path}"
        data = "" if body is None else json.dumps(body)
        reply = self.client.generic(method, path, data, "application/json")
        fits = reply.status_code == expect if expect else reply.status_code < 300
        assert fits, f"{method} {path}: {reply.status_code} {reply.content[:500]}"
        is_json = reply.get("Content-Type") == "application/json" and reply.content
        return reply.json() if is_json else reply.content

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
