from typing import Any

from django.conf import settings
from django.contrib import messages
from django.core.exceptions import BadRequest
from django.http import HttpResponse
from django.shortcuts import render
from django_htmx.http import HttpResponseClientRefresh

from moderation.accounts.access import StaffRequest, go, page
from moderation.accounts.rights import Right
from moderation.common.db import pagination
from moderation.common.forms import refusals_on, refusals_shown, submitted
from moderation.connections import actions, forms, queries
from moderation.connections.health import status_of, troubles_of
from moderation.connections.models import Connection
from moderation.connectors.platforms import PLATFORMS, how_to_install, is_installed
from moderation.connectors.protocol import Description


@page(Right.MANAGE)
def connections(request: StaffRequest) -> HttpResponse:
    rows = [(each, status_of(each)) for each in queries.connections(request.actor)]
    context = {"connections": rows, "platforms": PLATFORMS.values()}
    return render(request, "connections/connections.html", context)


@page(Right.MANAGE, "GET", "POST")
def add(request: StaffRequest) -> HttpResponse:
    if not (platform := PLATFORMS.get(request.GET.get("platform", ""))):
        return go(request, "connections")
    form = forms.SignInForm(platform, submitted(request))
    place = forms.PlaceForm(submitted(request))
    if form.is_valid() and place.is_valid():
        with refusals_on(form):
            made, key = actions.add_connection(
                request.actor, platform, form.cleaned_data, **place.cleaned_data
            )
            return _signed_in(request, made, key)
    return _sign_in_page(request, platform, form=form, place=place)


@page(Right.MANAGE, "GET", "POST")
def sign_in_again(request: StaffRequest, connection_id: int) -> HttpResponse:
    found, data = queries.connection(request.actor, connection_id), submitted(request)
    form = forms.SignInForm(found.description, data, initial=found.values)
    kind = forms.NewPlaceForm if found.elsewhere else forms.PlaceForm
    place = kind(data, initial={"elsewhere": found.elsewhere})
    if form.is_valid() and place.is_valid():
        with refusals_on(form):
            key = actions.sign_in_again(
                request.actor, connection_id, form.cleaned_data, **place.cleaned_data
            )
            return _signed_in(request, found, key)
    return _sign_in_page(request, found.description, form=form, place=place, connection=found)


@page(Right.MANAGE, "GET", "POST")
def connection(request: StaffRequest, connection_id: int) -> HttpResponse:
    found, data = queries.connection(request.actor, connection_id), submitted(request)
    rooms = forms.RoomsForm(found, data)
    options = forms.OptionsForm(
        data, initial={"dry_run": found.dry_run, "slow_raids": found.slow_raids}
    )
    if rooms.is_valid() and options.is_valid():
        actions.configure(request.actor, connection_id, **rooms.changes(), **options.cleaned_data)
        messages.success(request, "Saved. The connector takes it up within ten seconds.")
        return go(request, "connection", connection_id)
    context = {"rooms": rooms, "options": options} | _progress(request, found)
    return render(request, "connections/connection.html", context)


@page(Right.MANAGE)
def updates(request: StaffRequest, connection_id: int) -> HttpResponse:
    found = queries.connection(request.actor, connection_id)
    context = _progress(request, found)
    if request.GET.get("rooms") != context["seen"]["rooms"]:
        return HttpResponseClientRefresh()
    if request.GET.get("health") == context["seen"]["health"]:
        return HttpResponse(status=204)  # So that focus and a selection are not lost for nothing.
    return render(request, "connections/updates.html", context)


@page(Right.MANAGE, "POST")
def change(request: StaffRequest, connection_id: int) -> HttpResponse:
    queries.connection(request.actor, connection_id)
    with refusals_shown(request):
        match request.POST.get("do"):
            case "check":
                actions.ask_for_check(request.actor, connection_id)
            case "pause" | "resume" as asked:
                actions.configure(request.actor, connection_id, paused=asked == "pause")
            case _:
                raise BadRequest
    return go(request, "connection", connection_id)


@page(Right.MANAGE, "GET", "POST")
def remove(request: StaffRequest, connection_id: int) -> HttpResponse:
    found = queries.connection(request.actor, connection_id)
    if request.method == "POST":
        actions.remove_connection(request.actor, connection_id)
        messages.success(request, "Removed. Reset the bot's token on the platform too.")
        return go(request, "connections")
    in_force = queries.in_force(found).select_related("speaker")
    context = {
        "connection": found,
        "count": in_force.count(),
        "page": pagination.page(in_force, ["-id"], request.GET.get("cursor"), 25),
    }
    return render(request, "connections/remove.html", context)


def _sign_in_page(request: StaffRequest, platform: Description, **context: Any) -> HttpResponse:
    context |= {"platform": platform, "install": _install(platform)}
    return render(request, "connections/sign_in.html", context)


def _signed_in(request: StaffRequest, connection: Connection, key: str | None) -> HttpResponse:
    if not key:
        return go(request, "connection", connection.pk)
    context = {"connection": connection, "key": key, "url": settings.PUBLIC_URL}
    return render(request, "connections/key.html", context)


def _install(platform: Description) -> str:
    return "" if is_installed(platform) else how_to_install(platform)


def _progress(request: StaffRequest, found: Connection) -> dict[str, Any]:
    """The parts of the page that change by themselves, and a hash of what they now show."""
    activity = queries.activity(request.actor, found.pk)
    shown = pagination.page(activity, ["-id"], request.GET.get("cursor"), 25)
    status, digest = status_of(found), request.actor.space.key.digest
    facts = (
        *(status, found.detail, found.revision, found.check_wanted, found.checked_at),
        *(found.lines, found.dropped, [each.pk for each in shown.rows]),
    )
    return {
        "connection": found,
        "status": status,
        "troubles": {each.code: each for each in troubles_of(found)},
        "page": shown,
        "seen": {
            "health": digest("health", repr(facts)).hex,
            "rooms": digest("rooms", *sorted(each["id"] for each in found.found_rooms)).hex,
        },
    }
