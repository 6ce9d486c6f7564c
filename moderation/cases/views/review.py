from datetime import timedelta
from uuid import UUID

from django.contrib import messages
from django.core.exceptions import BadRequest
from django.http import HttpResponse, QueryDict
from django.shortcuts import get_object_or_404, render
from django.template.defaultfilters import pluralize
from django.utils import timezone
from django_htmx.http import replace_url

from moderation.accounts.access import StaffRequest, page
from moderation.accounts.rights import Right
from moderation.cases import queries
from moderation.cases.forms import DecisionForm, UnsentForm
from moderation.cases.models import Case, Decision, Verdict
from moderation.cases.models.cases import CLAIM
from moderation.cases.review import decisions, unsent
from moderation.cases.review.queue import claims
from moderation.cases.safety import support
from moderation.cases.sanctions import consequences
from moderation.cases.views import last_action
from moderation.cases.views.desk import Desk, number
from moderation.common.errors import Refused
from moderation.common.forms import entries, refusals_shown
from moderation.policy.categories import categories_of

LONG_RUN = timedelta(minutes=45)
BREAK = timedelta(minutes=5)


@page(Right.REVIEW)
def queue(request: StaffRequest) -> HttpResponse:
    desk = Desk(request)
    if not desk.cursor:
        return screen(desk, claims.take_next(request.actor, desk.filters))
    first = next(iter(desk.page.rows), None)
    return _take_up(desk, first.pk) if first else screen(desk, None)


@page(Right.REVIEW)
def queue_updates(request: StaffRequest) -> HttpResponse:
    desk = Desk(request)
    column = desk.queue_column()
    if column["version"] == request.GET.get("version"):
        return HttpResponse(status=204)
    column |= {"polled": True, "room_filter": desk.filter_form()["room"]}
    return render(request, "cases/review/queue.html", column)


@page(Right.REVIEW, "GET", "POST")
def case(request: StaffRequest, case_id: int) -> HttpResponse:
    """Turning to another page of flags posts the decision so far, which goes back in the form."""
    return _take_up(Desk(request), case_id)


def _take_up(desk: Desk, case_id: int) -> HttpResponse:
    case = decisions.claim(desk.actor, case_id)
    return desk.go_to(case.merged_into) if case.merged_into else screen(desk, case)


@page(Right.REVIEW)
def context(request: StaffRequest, case_id: int) -> HttpResponse:
    """The middle column alone, so that a half-written note survives asking for more."""
    case = get_object_or_404(queries.cases(request.actor), pk=case_id)
    desk = Desk(request)
    # With no room, the column tells of the search for one, which the complaints record.
    column = (
        desk.conversation_column(case) if case.room_id else desk.case_columns(case, QueryDict())
    )
    return render(request, "cases/review/case.html#conversation", column)


@page(Right.REVIEW, "POST")
def decide(request: StaffRequest, case_id: int) -> HttpResponse:
    desk, form = Desk(request), DecisionForm(request.POST)
    seen = get_object_or_404(queries.cases(request.actor), pk=case_id)
    try:
        read = [UUID(each) for each in request.POST.get("read_flags", "").split()]
    except ValueError:
        raise BadRequest from None
    try:
        rejected = request.POST.getlist("rejected_highlights")
        decision = decisions.decide(
            request.actor, case_id, rejected_highlights=rejected, read_flags=read, **entries(form)
        )
    except Refused as refusal:
        messages.error(request, str(refusal))
        current = decisions.claim(request.actor, seen.merged_into_id or case_id)
        response = screen(desk, current, status=409)
        return replace_url(response, desk.go_to(current).url)
    last_action.remember(request, decision)
    unsent.discard(request.actor, case_id, "note", "public_reason")
    _mention_unread(request, decision)
    _mention_unremoved(request, decision)
    _remind_to_rest(request)
    if _leaves_more_to_do(decision):
        return desk.go_to(decision.case)
    reading_since = seen.claimed_until and seen.claimed_until - CLAIM
    return desk.go_to(claims.take_next(request.actor, desk.filters, seen, reading_since))


@page(Right.REVIEW, "POST")
def undo(request: StaffRequest, case_id: int) -> HttpResponse:
    case = get_object_or_404(queries.cases(request.actor), pk=case_id)
    if (decision_id := number(request.POST.get("decision"))) is None:
        raise BadRequest
    with refusals_shown(request):
        decisions.undo(request.actor, case.pk, decision_id)
        messages.success(request, f"Undone. Case {case.pk} is open again.")
    return Desk(request).go_to(case)


@page(Right.REVIEW, "POST")
def keep_unsent(request: StaffRequest, case_id: int) -> HttpResponse:
    if not (form := UnsentForm(request.POST)).is_valid():
        raise BadRequest
    texts = {name: text for name, text in form.cleaned_data.items() if name in request.POST}
    unsent.keep(request.actor, case_id, **texts)
    return HttpResponse(status=204)


def screen(desk: Desk, case: Case | None, status: int = 200) -> HttpResponse:
    request = desk.request
    context = desk.case_columns(case, request.POST) if case else {}
    context |= last_action.recall(request)
    if case and request.htmx.target == "case":
        return render(request, "cases/review/case.html", context, status=status)
    context |= desk.queue_column() | {"filter_form": desk.filter_form(case)}
    template = "cases/review/review.html#desk" if request.htmx else "cases/review/review.html"
    return render(request, template, context, status=status)


def _leaves_more_to_do(decision: Decision) -> bool:
    """A case file to make, or a link that the moderator has to pass on themselves."""
    case = decision.case
    if case.concern and decision.verdict == Verdict.CONFIRM:
        return not support.can_reach(case)
    return case.restricted and decision.verdict != Verdict.REJECT


def _mention_unread(request: StaffRequest, decision: Decision) -> None:
    """A threat must not pass unnoticed because it came while an insult was being confirmed."""
    case = decision.case
    if decision.verdict != Verdict.CONFIRM or not case.grew_to > (decision.revision or 0):
        return
    unread = list(case.flags.filter(revision__gt=decision.revision).values_list("categories"))
    if unread:
        categories = categories_of(case.space_id)
        names = categories.by_severity(name for (each,) in unread for name in each)
        labels = ", ".join(categories.describe(name).label.lower() for name in names)
        flags = f"{len(unread)} flag{pluralize(len(unread))}"
        messages.info(
            request, f"Case {case.pk} also covers {flags} that came as you read: {labels}."
        )


def _mention_unremoved(request: StaffRequest, decision: Decision) -> None:
    """Whoever asked for a removal must not think that it is under way if it is not."""
    case = decision.case
    if not decision.remove_messages or case.decidable:
        return
    removal = consequences.standing_removal(case)
    if removal is None or removal.unnamed:
        some = "Not every message" if removal else "No message"
        messages.warning(request, f"{some} of case {case.pk} can be removed. The case says why.")


def _remind_to_rest(request: StaffRequest) -> None:
    now = timezone.now().timestamp()
    start, last = request.session.get("run", (now, now))
    if now - last > BREAK.total_seconds():
        start = now
    elif now - start > LONG_RUN.total_seconds():
        messages.info(request, "You have been reading this for 45 minutes. Take a short break.")
        start = now
    request.session["run"] = (start, now)
