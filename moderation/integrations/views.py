from django.conf import settings
from django.contrib import messages
from django.core.exceptions import BadRequest
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.template.defaultfilters import pluralize

from moderation.accounts.access import StaffRequest, go, page
from moderation.accounts.rights import Right
from moderation.common.db import pagination
from moderation.common.forms import refusals_on, refusals_shown, submitted
from moderation.integrations import actions, queries
from moderation.integrations.forms import AddressForm, WebhookForm
from moderation.integrations.models import State


@page(Right.MANAGE, "GET", "POST")
def webhooks(request: StaffRequest) -> HttpResponse:
    form = WebhookForm(submitted(request))
    if form.is_valid():
        with refusals_on(form):
            if secret := actions.add_webhook(request.actor, **form.cleaned_data).secret:
                return _page(request, WebhookForm(), secret)
            return go(request, "webhooks")
    return _page(request, form)


@page(Right.MANAGE, "POST")
def change_webhook(request: StaffRequest, webhook_id: int) -> HttpResponse:
    actor, address = request.actor, AddressForm(request.POST)
    get_object_or_404(queries.webhooks(actor), pk=webhook_id)
    with refusals_shown(request):
        match request.POST.get("do"):
            case "test":
                actions.send_test(actor, webhook_id)
                messages.success(request, "A test is on its way. Its result appears in the log.")
            case "pause" | "resume" as change:
                actions.set_paused(actor, webhook_id, paused=change == "pause")
            case "move" if address.is_valid():
                actions.move(actor, webhook_id, address.cleaned_data["url"])
                messages.success(request, "Saved.")
            case "rotate":
                return _page(request, WebhookForm(), actions.rotate_secret(actor, webhook_id))
            case "remove":
                actions.remove_webhook(actor, webhook_id)
            case _:
                raise BadRequest
    return go(request, "webhooks")


@page(Right.MANAGE)
def log(request: StaffRequest) -> HttpResponse:
    return render(request, "integrations/log.html", _log(request))


@page(Right.MANAGE, "POST")
def replay(request: StaffRequest, delivery_id: int) -> HttpResponse:
    count = actions.replay(request.actor, delivery_id)
    asked = queries.deliveries(request.actor).filter(pk=delivery_id)
    return _queued(request, count, paused=asked.filter(webhook__paused=True).exists())


@page(Right.MANAGE, "POST")
def replay_failed(request: StaffRequest) -> HttpResponse:
    failed = queries.deliveries(request.actor).filter(state=State.FAILED)
    paused = failed.filter(webhook__paused=True).exists()
    return _queued(request, actions.replay_failed(request.actor), paused=paused)


def _queued(request: StaffRequest, count: int, *, paused: bool) -> HttpResponse:
    events = f"{count:,} event{pluralize(count)}"
    if paused:
        messages.warning(
            request, f"Queued {events}, but a paused webhook is sent nothing. Resume it."
        )
    else:
        messages.success(request, f"Sending {events}, oldest first. The log shows the result.")
    return go(request, "webhooks")


def _page(request: StaffRequest, form: WebhookForm, secret: str = "") -> HttpResponse:
    context = {
        "form": form,
        "secret": secret,
        "webhooks": queries.with_counts(request.actor),
        "sends_mail": bool(settings.EMAIL_HOST),
        "failed": queries.deliveries(request.actor).filter(state=State.FAILED).count(),
    }
    return render(request, "integrations/webhooks.html", context | _log(request))


def _log(request: StaffRequest) -> dict[str, object]:
    rows = queries.deliveries(request.actor).select_related("event__speaker", "user")
    rows = rows.prefetch_related("attempts", "webhook__key")
    shown = pagination.page(rows, ["-id"], request.GET.get("cursor"), 25)
    untried = any(row.state == State.PENDING and not row.failures for row in shown.rows)
    return {"page": shown, "untried": untried}
