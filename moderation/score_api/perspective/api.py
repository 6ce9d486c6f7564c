from typing import Any

from django.conf import settings
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.views.decorators.http import require_safe
from rest_framework.exceptions import NotAuthenticated, PermissionDenied
from rest_framework.request import Request

from moderation.accounts.actors import Actor
from moderation.accounts.apikeys import admit
from moderation.accounts.endpoints import KeyAuthentication
from moderation.accounts.rights import RIGHTS, Right, Scope
from moderation.policy.categories import categories_of
from moderation.policy.queries import live
from moderation.score_api.endpoints import DropIn, ProtocolError, refusal
from moderation.score_api.perspective import analysis, attributes, discovery, protocol
from moderation.tuning.actions import suggest_label

_NOT_IN_A_URL = (
    "Proxies log URLs, so `?key=` takes only a key with the scope `scoring`. Make one under "
    "Settings, API keys, or with `upstander apikey create --space NAME --scope scoring`. "
    "Any other key goes in the X-Goog-Api-Key header."
)


class GoogleKey(KeyAuthentication):
    def authenticate(self, request: Request) -> tuple[None, Actor]:
        if in_url := request.query_params.get("key", "").strip():
            actor = admit(in_url)
            if actor.rights != RIGHTS[Scope.SCORING]:
                raise PermissionDenied(_NOT_IN_A_URL)
            return None, actor
        if in_header := request.headers.get("X-Goog-Api-Key", "").strip():
            return None, admit(in_header)
        try:
            return super().authenticate(request)
        except NotAuthenticated:
            raise NotAuthenticated("Send an Upstander API key as `?key=KEY`.") from None


class Perspective(DropIn):
    authentication_classes = [GoogleKey]
    wording = protocol.wording

    def echo(self) -> dict[str, Any]:
        token = protocol.field(self.asked, "clientToken", str)
        return {"clientToken": token} if token else {}


class Analyze(Perspective):
    def post(self, request: Request) -> HttpResponse:
        body, echo = self.asked, self.echo()
        reply = analysis.analyze(
            live(self.actor.space),
            protocol.comment(body),
            protocol.wanted(body),
            declared=protocol.languages(body),
            by_sentence=protocol.field(body, "spanAnnotations", bool),
            drop_unsupported=protocol.field(body, "dropUnsupportedAttributes", bool),
        )
        return JsonResponse(reply | echo)


class SuggestScore(Perspective):
    right = Right.INTEGRATE  # A key that only scores may leak, and must not teach the detector.

    def post(self, request: Request) -> HttpResponse:
        text, echo = protocol.comment(self.asked), self.echo()
        suggested, categories = protocol.suggested(self.asked), categories_of(self.actor.space.pk)
        suggest_label(self.actor, text, attributes.verdicts(suggested, categories))
        return JsonResponse(echo)


@require_safe
def describe(request: HttpRequest) -> HttpResponse:
    """Needs no key. Clients call whatever address it gives, so it gives the one that they used."""
    if request.GET.get("version", discovery.VERSION) != discovery.VERSION:
        problem = ProtocolError(f"The only version is {discovery.VERSION}.", status=404)
        return refusal(protocol.wording, problem)
    # A proxy that ends TLS may have rewritten the host.
    public = f"{settings.PUBLIC_URL}/"
    root = public if public.startswith("https:") else request.build_absolute_uri("/")
    return JsonResponse(discovery.document(root))
