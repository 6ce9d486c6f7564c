from django.http import Http404, HttpRequest, HttpResponse, HttpResponseRedirect
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext

from moderation.accounts.models import Space
from moderation.cases import links
from moderation.cases.complaints import answers, intake, pseudonyms
from moderation.cases.models import Appeal, Complaint, Procedure, Removal, Sanction
from moderation.cases.sanctions import appeals, grounds
from moderation.common.errors import Refused
from moderation.common.forms import refusals_on
from moderation.common.translations import SOURCE_LANGUAGE, active_language
from reports import queries, vouchers
from reports.forms import AppealForm, ComplaintForm, DetailsForm
from reports.public import prefer, public, show


@public
def report(request: HttpRequest, slug: str, token: str = "") -> HttpResponse:
    space = get_object_or_404(Space.objects.select_related("key"), slug=slug)
    voucher = vouchers.read(space, token) if token else None
    prefer(request, voucher.language if voucher else "")
    proof = request.POST.get("opened", "")
    if voucher and not vouchers.is_good(space, token, voucher, proof):
        voucher = None
    form, status = ComplaintForm(request, space, voucher), 200
    if not voucher and not Procedure.of(space).public_form:
        return show(
            request, space, "closed", {"lapsed": bool(token), "typed": form["text"].value()}
        )
    # Someone who was told that we know who they are must first hear that we no longer do.
    if form.is_valid() and (voucher or not proof):
        try:
            intake.check_limit(space, asked := form.filing())
            if whole := form.with_screenshot(space, asked):
                return _onward(links.tracking_path(space, intake.file_in_public(space, whole)))
        except intake.TooMany as refusal:
            form.add_error(None, str(refusal))
            status = 429
    context = {
        "form": form,
        "voucher": voucher,
        "proof": voucher and vouchers.proof_of_opening(space, token),
        "lapsed": bool(token and not voucher),
        "typing_in": "report",
    }
    return show(request, space, "form", context, status)


@public
def track(request: HttpRequest, token: str) -> HttpResponse:
    complaint = queries.by_token(Complaint.objects.all(), token)
    prefer(request, complaint.language)
    # Both boxes can be sent together, and then the button says which was meant.
    appealing_now = "grounds" in request.POST and (
        "appealing" in request.POST or "details" not in request.POST
    )
    details = DetailsForm(request, meant=not appealing_now)
    appeal_form = AppealForm(request, asks_email=False, meant=appealing_now)
    outcome = queries.outcome(complaint)
    if details.is_valid():
        with refusals_on(details):
            answers.add(complaint.pk, details.cleaned_data["details"])
            return _onward(request.path)
    if _appealed(complaint, appeal_form):
        return _onward(request.path)
    remarks = list(complaint.remarks.prefetch_related("key"))
    question = remarks[-1] if remarks and remarks[-1].author else None
    appeal = Appeal.objects.filter(complaint=complaint).first()
    deadline = outcome != "waiting" and appeals.deadline(complaint)
    # One form holds both boxes, so that a change of language keeps both.
    appeal_form.fields["grounds"].widget.attrs["form"] = "add"
    context = {
        "complaint": complaint,
        "link": links.tracking_url(complaint.case.space, complaint),
        "outcome": outcome,
        "standing": queries.standing(complaint),
        "remarks": [(r, pseudonyms.hide(r.text) if r.author else r.text) for r in remarks],
        "question": question,
        "details": details,
        "appeal": appeal,
        "appeal_reason": appeal and pseudonyms.hide(appeal.reason),
        "outdated": appeal and queries.is_outdated(appeal),
        "appeal_form": appeal_form,
        "deadline": deadline,
        "typing_in": "add",
    }
    return show(request, complaint.case.space, "track", context)


@public
def statement(request: HttpRequest, token: str) -> HttpResponse:
    sanction = queries.stated(token)
    if active_language() == SOURCE_LANGUAGE:  # A browser that asks for another knows best.
        prefer(request, sanction.language)
    form = AppealForm(request, asks_email=True)
    if _appealed(sanction, form):
        return _onward(request.path)
    deadline, appeal = appeals.deadline(sanction), getattr(sanction, "appeal", None)
    context = {
        "sanction": sanction,
        "length": isinstance(sanction, Sanction) and sanction.measure.length,
        "removal": getattr(sanction.decision, "removal", None),
        "ground": grounds.ground(sanction),
        "lines": queries.own_words(sanction),
        "detected": queries.detected(sanction),
        "reason": pseudonyms.hide(sanction.reason),
        "appeal": appeal,
        "appeal_reason": appeal and pseudonyms.hide(appeal.reason),
        "appeal_form": form,
        "deadline": deadline,
        "typing_in": deadline and "appeal-form",
    }
    return show(request, sanction.case.space, "statement", context)


@public
def support(request: HttpRequest, slug: str) -> HttpResponse:
    return show(request, get_object_or_404(Space, slug=slug), "support", {})


@public
def stray(request: HttpRequest, path: str) -> HttpResponse:
    """Any other address under a public one, such as a link that gained a slash when pasted."""
    if not path.endswith("/"):
        raise Http404
    address, mark, query = request.get_full_path().partition("?")
    return HttpResponseRedirect(address.rstrip("/") + mark + query, preserve_request=True)


def _appealed(against: Sanction | Removal | Complaint, form: AppealForm) -> bool:
    if form.is_valid():
        with refusals_on(form):
            if isinstance(against, Complaint) and queries.outcome(against) == "waiting":
                raise Refused(gettext("This decision can no longer be appealed."))
            text, email = form.cleaned_data["grounds"], form.cleaned_data.get("email", "")
            appeals.appeal(against, text, email=email, language=active_language())
            return True
    return False


def _onward(path: str) -> HttpResponse:
    return HttpResponseRedirect(f"{path}?lang={active_language()}", status=303)
