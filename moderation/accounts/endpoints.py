"""The gate in front of every API route, and the one way to declare what a route takes and gives.

Requests are validated and replies are made by the very serializers that OpenAPI describes.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial, wraps
from typing import Any, ClassVar

from django.db.models import QuerySet
from django.http import HttpResponseBase, QueryDict
from rest_framework import authentication, exceptions, permissions
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.utils.urls import replace_query_param
from rest_framework.views import APIView

from moderation.accounts import apikeys
from moderation.accounts.actors import Actor
from moderation.accounts.rights import Right
from moderation.common.api.errors import LengthRequired
from moderation.common.api.pages import PageQuery
from moderation.common.api.validation import Shape, validated, validated_query
from moderation.common.db import pagination

Handler = Callable[..., Any]


@dataclass(frozen=True)
class Operation:
    name: str
    right: Right | None
    query: Shape | None
    body: Shape | None
    reply: Shape | str | None
    status: int
    also: int | None


def operation(
    name: str,
    *,
    right: Right | None = None,
    query: Shape | None = None,
    body: Shape | None = None,
    reply: Shape | str | None = None,
    status: int = 200,
    also: int | None = None,
) -> Callable[[Handler], Handler]:
    """Declare a method of an `Endpoint`. Its docstring is its entry in the reference.

    `name` is what generated clients call it, and `right` takes the place of the endpoint's.
    The method reads `self.params` and `self.body`, and returns whatever `reply` serializes, or a
    finished response. For a file, `reply` is its media type. With no `reply`, the status is 204.
    `also` is a second status that a finished response may give the same reply.
    """
    declared = Operation(name, right, query, body, reply, status if reply else 204, also)

    def decorate(method: Handler) -> Handler:
        @wraps(method)
        def handle(self: "Endpoint", request: Request, **path: Any) -> HttpResponseBase:
            result = method(self, **path)
            if isinstance(result, HttpResponseBase):
                return result
            context = {"actor": self.actor}
            data = reply(result, context=context).data if isinstance(reply, type) else None
            return Response(data, status=declared.status)

        handle.__dict__["operation"] = declared
        return handle

    return decorate


class KeyAuthentication(authentication.BaseAuthentication):
    def authenticate(self, request: Request) -> tuple[None, Actor]:
        scheme, _, token = request.headers.get("Authorization", "").partition(" ")
        token = token if scheme.lower() == "bearer" else request.headers.get("X-API-Key", "")
        if not token.strip():
            raise exceptions.NotAuthenticated("Send an API key as `Authorization: Bearer KEY`.")
        return None, apikeys.admit(token.strip())

    def authenticate_header(self, request: Request) -> str:
        return "Bearer"


class HasRight(permissions.BasePermission):
    message = "This key's scope does not allow that."

    def has_permission(self, request: Request, view: APIView) -> bool:
        if not isinstance(view, Endpoint):
            return False
        if request.method not in view.allowed_methods:
            raise exceptions.MethodNotAllowed(request.method or "")
        return view.required_right in view.actor.rights


class Endpoint(APIView):
    authentication_classes = [KeyAuthentication]
    permission_classes = [HasRight]
    http_method_names = ["get", "head", "post", "put", "patch", "delete"]
    right: ClassVar[Right]

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        super().initial(request, *args, **kwargs)
        # Django cannot read a chunked body. Treating it as empty would silently lose the change.
        if "Transfer-Encoding" in request.headers and not request.META.get("CONTENT_LENGTH"):
            raise LengthRequired

    @property
    def actor(self) -> Actor:
        assert isinstance(self.request.auth, Actor)
        return self.request.auth

    @property
    def declared(self) -> Operation | None:
        return getattr(getattr(self, (self.request.method or "").lower()), "operation", None)

    @property
    def required_right(self) -> Right:
        return (self.declared and self.declared.right) or self.right

    @cached_property
    def params(self) -> dict[str, Any]:
        assert self.declared
        assert self.declared.query
        return validated_query(self.declared.query, self.request.query_params, actor=self.actor)

    @cached_property
    def body(self) -> dict[str, Any]:
        """Validated when it is first read, so look up what the path names before that."""
        assert self.declared
        assert self.declared.body
        data = self.request.data
        # In an empty form, DRF would take every switch for one that was turned off.
        return validated(self.declared.body, {} if data == QueryDict() else data, actor=self.actor)

    def page(
        self, rows: QuerySet[Any] | Sequence[Any], order: Sequence[str] = ("-id",)
    ) -> dict[str, Any]:
        """One page, as `paged` serializes it. Rows that are not a query keep their own order."""
        if isinstance(rows, Sequence):
            return self.page_from(partial(pagination.slice_of, rows))
        return self.page_from(partial(pagination.page, rows, order))

    def page_from(self, find: Callable[[str | None, int], pagination.Page[Any]]) -> dict[str, Any]:
        """`find` is given the cursor and the size that were asked for."""
        asked = validated_query(PageQuery, self.request.query_params)
        found = find(asked.get("cursor"), asked["limit"])
        return {"results": found.rows, "next": self.link_to(found.next)}

    def link_to(self, cursor: str | None) -> str | None:
        """The address of the next page of this list."""
        return cursor and replace_query_param(self.request.build_absolute_uri(), "cursor", cursor)
