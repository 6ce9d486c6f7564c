from typing import Any

from rest_framework import serializers

from moderation.cases import forms
from moderation.cases.evidence import display
from moderation.cases.models import (
    Appeal,
    Case,
    Confidence,
    Decision,
    Flag,
    Origin,
    Reason,
    Removal,
    Sanction,
    SearchResult,
)
from moderation.cases.sanctions.ladder import Kind as SanctionKind
from moderation.cases.sanctions.ladder import Measure
from moderation.common.api.fields import OptionalChoice
from moderation.common.api.inputs import Input
from moderation.policy.api.fields import CategoryField
from moderation.policy.api.serializers import HighlightSerializer
from moderation.transcripts.api.messages import WordingSerializer
from scoring import SHIPPED_CATEGORIES


def categories() -> serializers.ListField:
    return serializers.ListField(child=CategoryField(), help_text="The strongest first.")


def pseudonym(of: str, help_text: str = "A pseudonym.") -> serializers.CharField:
    return serializers.CharField(source=f"{of}.pseudonym", allow_null=True, help_text=help_text)


class MeasureField(serializers.RegexField):
    """A sanction as a program writes it. The pages also read `Mute for 2 days`."""

    def __init__(self, **kwargs: Any) -> None:
        invalid: dict[str, Any] = {"invalid": "Write warn, mute 10m, suspend 7d, ban or the like."}
        pattern = r"^(none|warn|ban|(mute|suspend) [1-9][0-9]{0,6}[mhdw])$"
        super().__init__(pattern, trim_whitespace=False, error_messages=invalid, **kwargs)


class SanctioningInput(Input):
    sanction = MeasureField(
        required=False,
        allow_null=True,
        help_text="If the case is confirmed: `warn`, `mute 10m`, `mute 12h`, `suspend 7d`, `ban`, "
        "`none` or the like. Left out, it is the next step on the space's ladder.",
    )
    remove_messages = serializers.BooleanField(
        required=False,
        help_text="If the case is confirmed, have the platform remove the lines that it is for. "
        "Left out, it is as the casework settings say.",
    )

    def validate_sanction(self, written: str | None) -> Measure | None:
        return forms.MeasureField().to_python(written)


class CaseSerializer(serializers.ModelSerializer[Case]):
    speaker = pseudonym("speaker")
    room_id = serializers.IntegerField(allow_null=True)
    categories = categories()
    assignee = serializers.IntegerField(source="assignee_id", allow_null=True)
    incident = serializers.IntegerField(
        source="incident_id", allow_null=True, help_text="The raid or campaign that it is part of."
    )
    confidence = OptionalChoice(Confidence.values, help_text="Null unless several reviewed it.")

    class Meta:
        model = Case
        fields: tuple[str, ...] = (
            *("id", "status", "speaker", "room_id", "categories", "priority", "flag_count"),
            *("reporter_count", "revision", "escalated", "blind_check", "confidence"),
            *(
                "languages",
                "assignee",
                "merged_into",
                "answered",
                "incident",
                "concern",
                "restricted",
            ),
            *("started_at", "ended_at", "opened_at", "due_at", "closed_at"),
        )
        extra_kwargs = {
            "languages": {"help_text": "Of its flagged lines, the commonest first."},
            "priority": {"help_text": "The higher, the more urgent."},
            "revision": {"help_text": "Rises whenever what a decision rests on changes."},
            "concern": {"help_text": "The speaker may need help. A confirm offers support."},
            "restricted": {"help_text": "Only those with the right to child safety see it."},
            "answered": {"help_text": "A reporter has added something that nobody has read."},
            "blind_check": {"help_text": "Its flags give no reasons until it is decided."},
        }


class LineSerializer(WordingSerializer):
    id = serializers.UUIDField(source="fingerprint")
    message = serializers.IntegerField(
        source="sequence", help_text="For the message's routes, while it is retained."
    )
    speaker = serializers.CharField(allow_null=True, help_text="A pseudonym.")
    room_id = serializers.IntegerField(help_text="A complaint can bring in other rooms' lines.")
    after_gap = serializers.BooleanField(
        help_text="Whether lines of the room are left out between this one and the one before."
    )


class FlagHighlightSerializer(HighlightSerializer):
    id = serializers.CharField(help_text="For a decision's `rejected_highlights`.")


class BackgroundSerializer(serializers.Serializer[Any]):
    line = serializers.UUIDField()
    label = serializers.CharField(help_text="Such as `Sign of youth` or `Asked to stop`.")  # type: ignore[assignment]


class FlagSerializer(serializers.Serializer[Any]):
    """While a blind check is undecided, it has no origin, score, reason or highlights."""

    line = serializers.UUIDField()
    case = serializers.IntegerField()
    origin = serializers.ChoiceField(Origin.values, allow_null=True)
    version = serializers.IntegerField(help_text="Of the policy that raised it.")
    revision = serializers.IntegerField(help_text="Of its case, when the flag came into it.")
    categories = categories()
    score = serializers.FloatField(allow_null=True)
    reason = serializers.CharField(allow_null=True)
    highlights = FlagHighlightSerializer(many=True, default=())
    label = serializers.CharField(  # type: ignore[assignment]
        allow_null=True, help_text="If its origin is `pair`, which step of the pattern it is."
    )
    background = BackgroundSerializer(
        many=True, default=(), help_text="On a pair's first flag, the other person's lines."
    )

    def to_representation(self, instance: Flag) -> dict[str, Any]:
        shown = {"line": instance.fingerprint, "case": instance.case_id, "version": instance.policy}
        shown["revision"] = instance.revision
        if instance.case.reasons_withheld:
            return super().to_representation({**shown, "categories": []})
        highlights = [
            {**HighlightSerializer(each).data, "id": instance.highlight_id(each)}
            for each in instance.highlights
        ]
        reasons = {name: getattr(instance, name) for name in ("origin", "categories", "score")}
        reasons |= {"reason": instance.details.get("reason", ""), "highlights": highlights}
        reasons["label"] = instance.details.get("label")
        reasons["background"] = [{"line": k, "label": v} for k, v in instance.background.items()]
        return super().to_representation(shown | reasons)


class DecisionSerializer(serializers.ModelSerializer[Decision]):
    reason = OptionalChoice(Reason.values)
    note = serializers.CharField(help_text="Private to the staff.")
    remove_messages = serializers.BooleanField(help_text="Whether it asked for that.")

    class Meta:
        model = Decision
        fields = (
            *("id", "case", "verdict", "reason", "note", "rejected_highlights"),
            *("author", "automatic", "stage", "bulk", "revision", "created_at", "remove_messages"),
        )
        extra_kwargs = {
            "bulk": {"help_text": "The action, if it was one verdict on many cases."},
            "revision": {"help_text": "The case's, as it was read. Later flags were not."},
        }


class SanctionSerializer(serializers.ModelSerializer[Sanction]):
    id = serializers.UUIDField(source="uid", help_text="As in webhooks.")
    speaker = serializers.CharField(source="speaker.pseudonym", help_text="A pseudonym.")
    kind = serializers.ChoiceField([kind for kind in SanctionKind.values if kind != "none"])
    reason = serializers.CharField(help_text="For the speaker. Empty for the standard sentence.")
    hours = serializers.IntegerField(allow_null=True, help_text="Its length, rounded up.")

    class Meta:
        model = Sanction
        fields = (
            *("id", "case", "decision", "speaker", "kind", "hours", "minutes", "reason"),
            *("starts_at", "ends_at", "strike_ends_at", "reversed_at"),
        )


class RemovalSerializer(serializers.ModelSerializer[Removal]):
    id = serializers.UUIDField(source="uid", help_text="As in webhooks.")

    class Meta:
        model = Removal
        fields = ("id", "decision", "count", "unnamed", "starts_at", "reversed_at")
        extra_kwargs = {
            "count": {"help_text": "The messages that the platform is asked to remove."},
            "unnamed": {"help_text": "Lines that stay, because it gave no id for them."},
        }


class VeiledField(serializers.CharField):
    def to_representation(self, value: Any) -> str:
        return display.plain(value)


class RemarkSerializer(serializers.Serializer[Any]):
    author = serializers.CharField(allow_null=True, help_text="Null for the reporter.")
    text = VeiledField()
    created_at = serializers.DateTimeField()

    def to_representation(self, instance: Any) -> dict[str, Any]:
        remark, text = instance
        shown = {"author": remark.author or None, "text": text, "created_at": remark.created_at}
        return super().to_representation(shown)


class ComplaintSerializer(serializers.Serializer[display.ShownComplaint]):
    id = serializers.IntegerField(source="complaint.pk")
    case = serializers.IntegerField(source="complaint.case_id")
    reporter = pseudonym("complaint.reporter", "A pseudonym. Null unless it is verified.")
    speaker = pseudonym("complaint.speaker")
    category = OptionalChoice(SHIPPED_CATEGORIES.labels(), source="complaint.category")
    detected = OptionalChoice(
        SHIPPED_CATEGORIES.labels(),
        source="complaint.detected",
        help_text="What the detector makes of its text, if that is urgent.",
    )
    reporter_at_risk = serializers.BooleanField(
        source="complaint.reporter_at_risk", help_text="Whether they may need help themselves."
    )
    supported_at = serializers.DateTimeField(
        source="complaint.supported_at", allow_null=True, help_text="When they were sent support."
    )
    text = VeiledField(help_text="With names and contact details replaced.")
    verified = serializers.BooleanField(source="complaint.verified")
    weight = serializers.FloatField(source="complaint.weight")
    finding = serializers.ChoiceField(
        SearchResult.values, source="complaint.finding", help_text="Whether its lines were found."
    )
    has_screenshot = serializers.BooleanField(source="complaint.pictured")
    filed_at = serializers.DateTimeField(source="complaint.filed_at")
    answered_at = serializers.DateTimeField(
        source="complaint.answered_at",
        allow_null=True,
        help_text="When the reporter last added to it. Null once that has been read.",
    )
    remarks = RemarkSerializer(many=True)


class AppealSerializer(serializers.ModelSerializer[Appeal]):
    sanction = serializers.UUIDField(
        source="sanction.uid", allow_null=True, help_text="Set if the person sanctioned appeals."
    )
    removal = serializers.UUIDField(
        source="removal.uid",
        allow_null=True,
        help_text="Set if a speaker who was not sanctioned appeals against a removal.",
    )
    complaint = serializers.IntegerField(
        source="complaint_id", allow_null=True, help_text="Set if a reporter appeals."
    )
    text = serializers.CharField(help_text="With names and contact details replaced.")
    answer = serializers.CharField(source="reason", help_text="For whoever appealed.")

    class Meta:
        model = Appeal
        fields = (
            *("id", "case", "sanction", "removal", "complaint", "text", "filed_at"),
            *("outcome", "answer", "author", "same_reviewer", "decided_at"),
        )
