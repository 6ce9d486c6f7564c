from datetime import timedelta
from typing import Any

from django import forms

from moderation.accounts.models import Space, User
from moderation.common.forms import Form, SettingsForm
from moderation.privacy import queries
from moderation.transcripts.models import Speaker
from moderation.vault.keys import today


class RetentionForm(SettingsForm):
    message_days = forms.IntegerField(
        label="Days to keep messages",
        min_value=1,
        max_value=3650,
        help_text="Counted from the day they came in. A day's messages go together, at 00:00 UTC.",
    )
    evidence_days = forms.IntegerField(
        label="Days to keep a closed case and its evidence",
        min_value=1,
        max_value=3650,
        help_text="Counted from its decision. 190 days covers six months in which to appeal.",
    )


class _SpaceForm(Form):
    def __init__(self, space: Space, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.space = space

    def _speaker(self, kind: str, name: str) -> Speaker | None:
        if kind == "id":
            return queries.by_id(self.space, name)
        return (
            queries.by_pseudonym(self.space, name.strip().lower()) if name.isprintable() else None
        )


class RequestForm(_SpaceForm):
    # Asked for outright, since someone could choose another's pseudonym as their id.
    kind = forms.ChoiceField(
        label="Find them by",
        choices={"id": "The platform's id, or a name that they go by", "pseudonym": "Pseudonym"},
        initial="id",
        widget=forms.RadioSelect,
    )
    name = forms.CharField(label="Id, name or pseudonym", max_length=500)
    reason = forms.CharField(
        max_length=500, help_text="Such as the number of their request. It goes in the audit log."
    )

    def clean(self) -> None:
        """Gives `who`, as the actions take it, and `known`."""
        if not {"kind", "name"} <= self.cleaned_data.keys():
            return
        kind, name = self.cleaned_data["kind"], self.cleaned_data["name"]
        speaker = self._speaker(kind, name)
        self.cleaned_data |= {"who": name if kind == "id" else speaker, "known": bool(speaker)}
        if not self.cleaned_data["who"]:
            self.add_error("name", "Nobody in this space has that pseudonym.")


class _OwnerField(forms.ModelChoiceField[User]):
    def label_from_instance(self, obj: User) -> str:
        return obj.name


class ReviewForm(_SpaceForm):
    owner = _OwnerField(User.objects.none(), empty_label=None)
    review_on = forms.DateField(
        label="Review on",
        initial=lambda: today() + timedelta(90),
        widget=forms.DateInput({"type": "date"}, format="%Y-%m-%d"),
    )

    def __init__(self, space: Space, *args: Any, **kwargs: Any) -> None:
        super().__init__(space, *args, **kwargs)
        owner = self.fields["owner"]
        assert isinstance(owner, _OwnerField)
        owner.queryset = queries.owners(space)


class HoldForm(ReviewForm):
    field_order = ["kind", "name", "reason"]

    kind = forms.ChoiceField(
        label="Hold",
        choices={
            "pseudonym": "A speaker, by pseudonym",
            "id": "A speaker, by the platform's id",
            "case": "A case, by its number",
        },
        initial="pseudonym",
        widget=forms.RadioSelect,
    )
    name = forms.CharField(label="Pseudonym, id or number", max_length=500)
    reason = forms.CharField(
        max_length=2000,
        widget=forms.Textarea({"rows": 2}),
        help_text="Such as the order or the claim, and who sent it. Admins and auditors see it.",
    )

    def clean(self) -> None:
        """Leaves just what `place_hold` takes."""
        kind, name = self.cleaned_data.pop("kind", None), self.cleaned_data.pop("name", None)
        if not (kind and name):
            return
        if kind != "case":
            self.cleaned_data["speaker"] = self._speaker(kind, name)
            if not self.cleaned_data["speaker"]:
                self.add_error("name", "Nobody in this space goes by that.")
        elif name.isdecimal() and len(name) < 19 and int(name):
            self.cleaned_data["case_id"] = int(name)
        else:
            self.add_error("name", "Give the case's number, such as 42.")
