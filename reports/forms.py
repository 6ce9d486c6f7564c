from dataclasses import replace
from datetime import UTC, datetime, timedelta
from typing import Any

from django import forms
from django.conf import settings
from django.http import HttpRequest
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from moderation.accounts.models import Space
from moderation.cases.complaints.intake import Filing, may_try_picture
from moderation.common.forms import Form
from moderation.common.translations import active_language, translated
from moderation.policy.categories import categories_of
from reports import public, screenshots
from reports.vouchers import Voucher

MAX_WRITTEN = 5000
# Without a script the page cannot know the visitor's time zone, so it asks how long ago.
_WHEN = {
    "hour": (_("In the last hour"), timedelta(hours=1.5)),
    "day": (_("In the last 24 hours"), timedelta(hours=26)),
    "week": (_("In the last week"), timedelta(days=8)),
    "unsure": (_("Longer ago, or I am not sure"), None),
}
_TOO_LARGE = _(
    "That picture is too large. Choose one under 30 MB and 50 megapixels, or send this without it."
)

_UNREADABLE = _("We could not read that picture. Try a PNG or JPEG, or send this without it.")


class Words(forms.CharField):
    """Counts a line break as one character, as browsers do, though they send two."""

    def __init__(self, *, missing: Any, rows: int = 5, **kwargs: Any) -> None:
        errors = {"required": missing}
        widget = forms.Textarea({"rows": rows})
        super().__init__(max_length=MAX_WRITTEN, widget=widget, error_messages=errors, **kwargs)

    def to_python(self, value: Any) -> str | None:
        return super().to_python(value and value.replace("\r\n", "\n").replace("\0", ""))


def _kinds(space: Space) -> list[tuple[str, Any]]:
    offered = (each for each in categories_of(space.pk).values() if each.complaint)
    return [
        ("", _("Something else, or I am not sure")),
        *((each.name, translated(each.complaint)) for each in offered),
    ]


def _email_field() -> forms.EmailField:
    return forms.EmailField(
        label=_("Your e-mail address"),
        required=False,
        max_length=254,
        widget=forms.EmailInput({"autocomplete": "email"}),
        help_text=_("Only to tell you the outcome."),
        error_messages={
            "invalid": _("This address looks incomplete. Correct it, or leave it out.")
        },
    )


class PublicForm(Form):
    """A change of language posts the form, so that it can be drawn again with what was typed."""

    def __init__(self, request: HttpRequest, *, meant: bool = True) -> None:
        if request.method != "POST":
            super().__init__()
        elif "translate" in request.POST or not meant:
            super().__init__(initial=request.POST.dict())
        else:
            super().__init__(request.POST, request.FILES)


class ComplaintForm(PublicForm):
    who = forms.CharField(
        label=_("Who was it?"),
        help_text=_("Their name as it appears, as closely as you can."),
        max_length=200,
        widget=forms.TextInput({"autocapitalize": "none", "spellcheck": "false"}),
        error_messages={"required": _("Tell us their name, or what you remember of it.")},
    )
    text = Words(
        label=_("What happened?"),
        help_text=_("A few words are enough. You do not have to repeat what they said."),
        missing=_("Tell us a little about what happened."),
    )
    when = forms.ChoiceField(
        label=_("About when?"),
        choices={key: name for key, (name, _span) in _WHEN.items()},
        required=False,
        initial="day",
    )
    where = forms.CharField(
        label=_("Where?"),
        help_text=_("The room, channel or world."),
        max_length=200,
        required=False,
    )
    category = forms.ChoiceField(label=_("What kind of thing was it?"), required=False)
    screenshot = forms.FileField(
        label=_("A screenshot"),
        required=False,
        widget=forms.FileInput({"accept": "image/png,image/jpeg,image/webp,image/gif"}),
    )
    email = _email_field()

    def __init__(self, request: HttpRequest, space: Space, voucher: Voucher | None) -> None:
        super().__init__(request)
        self._request, self._voucher = request, voucher
        kinds = self.fields["category"]
        assert isinstance(kinds, forms.ChoiceField)
        kinds.choices = _kinds(space)
        if not settings.EMAIL_HOST:
            self.fields["email"].help_text = _("Only in case staff need to reach you.")
        if voucher:
            timed = voucher.time or voucher.message_ids
            known = {
                "who": voucher.speaker,
                "where": voucher.room or voucher.message_ids,
                "when": timed,
            }
            self.fields = {name: each for name, each in self.fields.items() if not known.get(name)}

    def clean_screenshot(self) -> Any:
        # Django drops a file that it cannot hold in memory, and keeps the other fields.
        if int(self._request.META.get("CONTENT_LENGTH") or 0) > screenshots.MAX_BYTES:
            raise forms.ValidationError(_TOO_LARGE)
        return self.cleaned_data["screenshot"]

    def filing(self) -> Filing:
        """Without the screenshot, which is worth decoding only for a filing that is allowed."""
        entered, voucher = self.cleaned_data, self._voucher or Voucher("", 0)
        who, span = voucher.speaker or entered["who"], _WHEN[entered.get("when") or "unsure"][1]
        filing = Filing(
            who=who,
            exact=bool(voucher.speaker),
            where=voucher.room or entered.get("where", ""),
            exact_room=bool(voucher.room),
            reporter=voucher.reporter,
            address=public.client_address(self._request),
            message_ids=voucher.message_ids,
            language=active_language(),
            **{name: entered[name] for name in ("text", "category", "email")},
        )
        if voucher.time:
            return replace(filing, time=datetime.fromtimestamp(voucher.time, UTC))
        return replace(filing, time=timezone.now(), within=span) if span else filing

    def with_screenshot(self, space: Space, filing: Filing) -> Filing | None:
        """None after telling the form what is wrong with the picture."""
        if not (upload := self.cleaned_data["screenshot"]):
            return filing
        try:
            if may_try_picture(space, filing):
                return replace(filing, screenshot=screenshots.reencode(upload))
            self.add_error("screenshot", _UNREADABLE)
        except screenshots.TooManyPixelsError:
            self.add_error("screenshot", _TOO_LARGE)
        except screenshots.NotAPictureError:
            self.add_error("screenshot", _UNREADABLE)
        return None


class DetailsForm(PublicForm):
    details = Words(label=_("Anything to add?"), missing=_("Write something first."), rows=3)


class AppealForm(PublicForm):
    grounds = Words(
        label=_("Why do you think the decision is wrong?"),
        missing=_("Tell us why, in a few words."),
    )
    email = _email_field()

    def __init__(self, request: HttpRequest, *, asks_email: bool, meant: bool = True) -> None:
        super().__init__(request, meant=meant)
        if not (asks_email and settings.EMAIL_HOST):
            del self.fields["email"]
