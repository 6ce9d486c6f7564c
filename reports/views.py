from django.http import HttpRequest, HttpResponse, HttpResponseRedirect
from django.shortcuts import get_object_or_404
from django.utils import timezone
from django.utils.translation import gettext

from moderation.accounts.models import Space
from moderation.cases import links
from moderation.cases.complaints import intake
from moderation.cases.models import Appeal, Complaint, Procedure, Sanction
from moderation.cases.sanctions import appeals, consequences
from moderation.common.errors import Refused
from moderation.common.forms import refusals_on, submitted
from reports import queries, vouchers
from reports.forms import AppealForm, ComplaintForm, DetailsForm
from reports.public import language, prefer, public, show


@public
def report(request: HttpRequest, slug: str, token: str = "") -> HttpResponse:
    space = get_object_or_404(Space.objects.select_related("key"), slug=slug)
    voucher = vouchers.redeem(space, token) if token else None
    prefer(request, voucher.language if voucher else "")
    form, status = ComplaintForm(request, space, voucher), 200
    if not voucher and not Procedure.of(space).public_form:
        return show(
            request, space, "closed", {"lapsed": bool(token), "typed": form["text"].value()}
        )
    if form.is_valid():
        try:
            intake.check_limit(space, asked := form.filing())
            if whole := form.with_screenshot(space, asked):
                return _onward(links.tracking_path(space, intake.file_in_public(space, whole)))
        except intake.TooMany as refusal:
            form.add_error(None, str(refusal))
            status = 429
    context = {"form": form, "voucher": voucher, "lapsed": bool(token and not voucher)}
    return show(request, space, "form", context, status)


@public
def track(request: HttpRequest, token: str) -> HttpResponse:
    complaint = queries.by_token(Complaint.objects.all(), token)
    prefer(request, complaint.language)
    appealing_now = "grounds" in request.POST
    details = DetailsForm(None if appealing_now else submitted(request))
    appeal_form = AppealForm(request.POST if appealing_now else None, asks_email=False)
    outcome = queries.outcome(complaint)
    if details.is_valid():
        with refusals_on(details):
            intake.add_details(complaint.pk, details.cleaned_data["details"])
            return _onward(request.path)
    if _appealed(complaint, appeal_form):
        return _onward(request.path)
    remarks = list(complaint.remarks.prefetch_related("key"))
    context = {
        "complaint": complaint,
        "link": links.tracking_url(complaint.case.space, complaint),
        "outcome": outcome,
        "sanctioned": consequences.standing(complaint.case) is not None,
        "remarks": remarks,
        "question": remarks[-1] if remarks and remarks[-1].author else None,
        "details": details,
        "appeal": Appeal.objects.filter(complaint=complaint).first(),
        "appeal_form": appeal_form,
        "deadline": outcome != "waiting" and appeals.deadline(complaint),
    }
    return show(request, complaint.case.space, "track", context)


@public
def statement(request: HttpRequest, token: str) -> HttpResponse:
    sanction = queries.by_token(Sanction.objects.filter(starts_at__lte=timezone.now()), token)
    form = AppealForm(submitted(request), asks_email=True)
    if _appealed(sanction, form):
        return _onward(request.path)
    context = {
        "sanction": sanction,
        "days": sanction.hours // 24 if sanction.hours and not sanction.hours % 24 else 0,
        "ground": consequences.ground(sanction),
        "lines": queries.own_words(sanction),
        "detected": queries.detected(sanction),
        "appeal": Appeal.objects.filter(sanction=sanction).first(),
        "appeal_form": form,
        "deadline": appeals.deadline(sanction),
    }
    return show(request, sanction.case.space, "statement", context)


def _appealed(against: Sanction | Complaint, form: AppealForm) -> bool:
    if form.is_valid():
        with refusals_on(form):
            if isinstance(against, Complaint) and queries.outcome(against) == "waiting":
                raise Refused(gettext("This decision can no longer be appealed."))
            text, email = form.cleaned_data["grounds"], form.cleaned_data.get("email", "")
            appeals.appeal(against, text, email=email, language=language())
            return True
    return False


def _onward(path: str) -> HttpResponse:
    return HttpResponseRedirect(f"{path}?lang={language()}", status=303)
