from typing import Any

from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from moderation.accounts.api import Endpoint
from moderation.accounts.rights import Right
from moderation.common.api import validated
from moderation.integrations import queries, wording


class EventQuery(serializers.Serializer[Any]):
    after = serializers.IntegerField(min_value=0, max_value=2**63 - 1, default=0)
    limit = serializers.IntegerField(min_value=1, max_value=1000, default=100)


class Events(Endpoint):
    right = Right.SEND

    def get(self, request: Request) -> Response:
        asked = validated(EventQuery, request.query_params)
        events = list(queries.feed(self.actor, asked["after"])[: asked["limit"]])
        after = events[-1].number if events else asked["after"]
        return Response({"results": [wording.envelope(event) for event in events], "after": after})
