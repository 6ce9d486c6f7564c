from django.db import DatabaseError, connection
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from moderation.common.api import error_body


@require_safe
def health(request: HttpRequest) -> HttpResponse:
    """Messages can be taken whenever they can be committed; the broker is not needed for that."""
    try:
        with connection.cursor() as cursor:
            cursor.execute("SELECT 1")
    except DatabaseError:
        return JsonResponse({"status": "unavailable"}, status=503)
    return JsonResponse({"status": "ok"})


def not_found(request: HttpRequest, exception: Exception) -> HttpResponse:
    if request.path.startswith("/api/"):
        message = "There is no such route. Paths have no trailing slash."
        return JsonResponse(error_body("not_found", message), status=404)
    return render(request, "404.html", status=404)
