"""These describe the product and hold nothing of any space, so they need no key."""

from django.conf import settings
from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from moderation.accounts.rights import Scope
from moderation.reference import pages
from moderation.reference.schema import document
from moderation.reference.topics import ERRORS, TOPICS


@require_safe
def openapi(request: HttpRequest) -> HttpResponse:
    return JsonResponse(document())


@require_safe
def overview(request: HttpRequest) -> HttpResponse:
    context = {
        "topics": TOPICS,
        "address": settings.PUBLIC_URL,
        "counts": [(each, len(pages.operations_in(each))) for each in TOPICS],
        "scopes": [(each.value, each.label.partition(": ")[2]) for each in Scope],
        "errors": [(n, codes.split(), pages.prose(text)) for n, (codes, text) in ERRORS.items()],
    }
    return render(request, "reference/overview.html", context)


@require_safe
def topic(request: HttpRequest, slug: str) -> HttpResponse:
    if not (found := next((each for each in TOPICS if each.slug == slug), None)):
        raise Http404
    page = pages.Page(found)
    context = {"topics": TOPICS, "topic": found, "routes": page.routes(), "shapes": page.shapes()}
    return render(request, "reference/topic.html", context)
