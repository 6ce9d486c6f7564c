import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from datetime import timedelta
from typing import Any

from django import forms
from django.http import QueryDict
from django.utils.text import get_text_list
from django.utils.translation import get_language_info

from moderation.accounts.models import Space
from moderation.cases.models import Outcome, Procedure, Reason, Status, Verdict
from moderation.cases.queries import LISTED
from moderation.cases.review.procedure import HELP_SETTINGS, settings_of
from moderation.cases.review.queue.worklists import MY_LANGUAGES, VIEWS, Filters
from moderation.cases.sanctions.ladder import Measure, offered
from moderation.common.forms import Form, Select, SettingsForm, Textarea
from moderation.common.text import printable
from moderation.common.translations import LANGUAGE_NAMES, PUBLIC_LANGUAGES
from moderation.policy.categories import categories_of
from moderation.policy.forms import CategoryForm
from scoring import Categories

VERDICTS = [Verdict.CONFIRM.value, Verdict.REJECT.value, Verdict.UNSURE.value]
MAX_NOTE = 5000
MAX_PUBLIC_REASON = 1000
_AGES: dict[str, tuple[str, dict[str, Any]]] = {
    "": ("Any age", {}),
    "hour": ("Last hour", {"newer_than": timedelta(hours=1)}),
    "day": ("Last day", {"newer_than": timedelta(days=1)}),
    "over-hour": ("Over an hour", {"older_than": timedelta(hours=1)}),
    "over-day": ("Over a day", {"older_than": timedelta(days=1)}),
    "over-week": ("Over a week", {"older_than": timedelta(weeks=1)}),
}


class MeasureField(forms.Field):
    """Left empty, it gives None, which stands for the ladder's next step."""

    def __init__(self, **kwargs: Any) -> None:
        super().__init__(required=False, **kwargs)

    def to_python(self, value: Any) -> Measure | None:
        try:
            return Measure.parse(value) if value else None
        except ValueError as error:
            raise forms.ValidationError(str(error)) from None


def _one_of(choices: Mapping[Any, Any]) -> forms.ChoiceField:
    return forms.ChoiceField(choices=choices, required=False, widget=Select)


class QueueForm(CategoryForm):
    status = _one_of({each: each.label for each in LISTED})
    category = _one_of({"": "Any category"})
    room = forms.IntegerField(required=False, min_value=1, widget=Select)
    age = _one_of({key: name for key, (name, _) in _AGES.items()})
    language = _one_of({"": "Any language", MY_LANGUAGES: "Those I read", **LANGUAGE_NAMES})
    show = _one_of(VIEWS)

    def filters(self) -> Filters:
        entered = self.cleaned_data
        filters = Filters(
            status=entered["status"] or Status.OPEN,
            category=entered["category"],
            language=entered["language"],
            room=entered["room"],
            show=entered["show"],
            **_AGES[entered["age"]][1],
        )
        # Whoever narrows the list is looking for cases, wherever they are.
        return replace(filters, folded=filters == Filters())


class DecisionForm(Form):
    verdict = forms.TypedChoiceField(choices=[(each, each) for each in VERDICTS], coerce=Verdict)
    revision = forms.IntegerField(min_value=0)
    reason = _one_of({"": "None given", **dict(Reason.choices)})
    note = forms.CharField(required=False, max_length=MAX_NOTE, widget=Textarea({"rows": 2}))
    sanction = MeasureField()
    public_reason = forms.CharField(
        required=False, max_length=MAX_PUBLIC_REASON, widget=Textarea({"rows": 2})
    )
    remove_messages = forms.BooleanField(required=False)
    support_speaker = forms.BooleanField(required=False)


class UnsentForm(Form):
    note = forms.CharField(required=False, max_length=MAX_NOTE)
    public_reason = forms.CharField(required=False, max_length=MAX_PUBLIC_REASON)
    for_colleagues = forms.CharField(required=False, max_length=MAX_NOTE)


class MissForm(CategoryForm):
    category = forms.ChoiceField()
    words = forms.CharField(
        required=False,
        help_text="Select them in the message, or type them. Leave empty for the whole message.",
    )

    def __init__(self, data: QueryDict | None, categories: Categories, text: str) -> None:
        super().__init__(data, categories)
        self._text = printable(text)

    def clean_words(self) -> tuple[int, int]:
        if not (words := self.cleaned_data["words"].split()):
            return 0, len(self._text)
        pattern = r"\s*".join(map(re.escape, words))
        for exact in (rf"(?<!\w){pattern}(?!\w)", pattern):
            if found := re.search(exact, self._text, re.IGNORECASE):
                return found.span()
        raise forms.ValidationError("These words are not in the message.")


class RevealForm(Form):
    reason = forms.CharField(label="Why do you need it?", max_length=500)


class NoteForm(Form):
    text = forms.CharField(
        label="Private note", max_length=MAX_NOTE, widget=forms.Textarea({"rows": 3})
    )


class CaseFileForm(Form):
    reason = forms.CharField(label="Who is it for, and why?", max_length=500)
    names_others = forms.BooleanField(
        label="Name reporters and bystanders too",
        required=False,
        help_text="It adds their identities, the complaints, and what was taken out of each line.",
    )


class HearingForm(Form):
    outcome = forms.ChoiceField(
        choices=[(each, each) for each in (Outcome.GRANTED.value, Outcome.DENIED.value)]
    )
    answer = forms.CharField(max_length=MAX_NOTE)
    sanction = MeasureField()
    public_reason = forms.CharField(required=False, max_length=MAX_PUBLIC_REASON)
    remove_messages = forms.BooleanField(required=False)


class BulkForm(Form):
    verdict = forms.TypedChoiceField(choices=[(each, each) for each in VERDICTS], coerce=Verdict)
    sanction = MeasureField(label="Sanction, if confirmed", widget=forms.Select)
    remove_messages = forms.BooleanField(label="Remove the messages", required=False)
    note = forms.CharField(label="Private note", required=False, max_length=MAX_NOTE)

    def __init__(self, data: QueryDict | None, procedure: Procedure) -> None:
        super().__init__(data)
        self.fields["remove_messages"].initial = procedure.remove_messages
        measures = [(each.code, str(each)) for each in offered(procedure.steps, procedure.cap)]
        self.fields["sanction"].widget.choices = [("", "Each speaker's next step"), *measures]


class ProcedureForm(SettingsForm):
    public_form = forms.BooleanField(
        label="Anyone may use the form",
        required=False,
        help_text="When this is off, complaints come only from your platform and its signed links.",
    )
    alert_by_mail = forms.BooleanField(label="Mail all staff about urgent cases", required=False)
    ladder = forms.CharField(
        widget=forms.Textarea({"rows": 5}),
        max_length=600,
        help_text="A step a line: warn, mute 10m, mute 12h, suspend 7d, ban. The last one repeats.",
    )
    remove_messages = forms.BooleanField(
        label="A confirm removes the messages",
        required=False,
        help_text="So does an automatic one. A moderator can untick it, case by case.",
    )
    strike_days = forms.IntegerField(
        label="Days until a strike expires", min_value=1, max_value=3650
    )
    new_moderator_cap = forms.CharField(
        label="The most that a new moderator may give",
        required=False,
        max_length=40,
        help_text="Such as warn or mute 1d, or none for no sanction at all. Empty means no cap.",
    )
    new_moderator_days = forms.IntegerField(
        label="Days for which a moderator is new",
        min_value=1,
        max_value=3650,
        help_text="From joining. The cap also holds for a new API key of the moderator scope.",
    )
    undo_seconds = forms.IntegerField(
        label="Seconds to undo a decision",
        min_value=0,
        max_value=3600,
        help_text="Nothing reaches your platform or a reporter before then.",
    )
    review_percent = forms.IntegerField(
        label="Share of decisions reviewed again, in percent",
        min_value=0,
        max_value=100,
        help_text="These wait for a colleague's blind review. Urgent cases never wait.",
    )
    guidelines = forms.CharField(
        required=False,
        max_length=20_000,
        widget=forms.Textarea({"rows": 8}),
        help_text="What breaks your rules. Shown beside each case, and in the qualification test.",
    )

    def __init__(self, data: QueryDict | None, space: Space) -> None:
        initial = settings_of(space)
        initial["ladder"] = "\n".join(str(Measure.parse(code)) for code in initial["ladder"])
        super().__init__(data, initial=initial)
        urgent = [each.subject for each in categories_of(space.pk).values() if each.alerts]
        self.fields["alert_by_mail"].label = f"Mail all staff about {get_text_list(urgent, 'and')}"

    def help_lines(self) -> list[forms.BoundField]:
        return [self[name] for name in HELP_SETTINGS]

    def clean_new_moderator_cap(self) -> str:
        return read_cap(self.cleaned_data["new_moderator_cap"])

    def clean_ladder(self) -> list[str]:
        return read_ladder(filter(str.strip, re.split(r"[\n,]", self.cleaned_data["ladder"])))


ProcedureForm.base_fields |= {
    name: forms.CharField(
        label=f"Help for someone in danger, in {get_language_info(PUBLIC_LANGUAGES[code])['name']}",
        required=False,
        max_length=600,
        widget=forms.Textarea({"rows": 2, "lang": PUBLIC_LANGUAGES[code]}),
    )
    for name, code in HELP_SETTINGS.items()
}


def read_cap(written: str | None) -> str:
    cap: Measure | None = MeasureField().clean(written)
    return "" if cap is None else cap.code


def read_ladder(written: Iterable[str]) -> list[str]:
    steps = [MeasureField().clean(step) for step in written]
    if not steps or not all(steps):
        raise forms.ValidationError("Each step is a warn, a mute, a suspend or a ban.")
    return [step.code for step in steps]
