"""The gate in front of every API route."""

from typing import ClassVar

from rest_framework import authentication, exceptions, permissions
from rest_framework.request import Request
from rest_framework.utils.urls import replace_query_param
from rest_framework.views import APIView

from moderation.accounts import queries
from moderation.accounts.actors import Actor
from moderation.accounts.rights import Right


class KeyAuthentication(authentication.BaseAuthentication):
    def authenticate(self, request: Request) -> tuple[None, Actor]:
        scheme, _, token = request.headers.get("Authorization", "").partition(" ")
        if scheme.lower() != "bearer":
            raise exceptions.NotAuthenticated("Send an API key as `Authorization: Bearer KEY`.")
        if key := queries.api_key(token.strip()):
            return None, Actor.key(key)
        raise exceptions.AuthenticationFailed("This API key is unknown or was revoked.")

    def authenticate_header(self, request: Request) -> str:
        return "Bearer"


class HasRight(permissions.BasePermission):
    message = "This key's scope does not allow that."

    def has_permission(self, request: Request, view: APIView) -> bool:
        return isinstance(view, Endpoint) and view.right in view.actor.rights


class Endpoint(APIView):
    authentication_classes = [KeyAuthentication]
    permission_classes = [HasRight]
    right: ClassVar[Right]

    @property
    def actor(self) -> Actor:
        assert isinstance(self.request.auth, Actor)
        return self.request.auth

    def link_to(self, cursor: str | None) -> str | None:
        """The address of the next page of this list."""
        return cursor and replace_query_param(self.request.build_absolute_uri(), "cursor", cursor)
