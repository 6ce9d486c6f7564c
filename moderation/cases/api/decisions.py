from typing import Any

from rest_framework import serializers

from moderation.accounts.endpoints import operation
from moderation.cases.api.cases import CaseEndpoint
from moderation.cases.api.serializers import DecisionSerializer, SanctioningInput
from moderation.cases.forms import BulkForm, DecisionForm
from moderation.cases.review import bulk, decisions
from moderation.common.api.fields import IdField
from moderation.common.api.inputs import Input


class VerdictInput(SanctioningInput):
    automatic = serializers.BooleanField(
        required=False,
        help_text="Whether a program decided, without a person. Left out, it is as the key says. "
        "The speaker and the EU are told, and a case that needs a person is refused.",
    )


class Deciding(CaseEndpoint):
    def verdict(self) -> dict[str, Any]:
        key = self.actor.api_key
        return {"automatic": bool(key and key.automatic), **self.body}


class DecisionInput(VerdictInput):
    form = DecisionForm
    notes = {
        "revision": "The case's, as you read it.",
        "note": "Private to the staff.",
        "public_reason": "For the person sanctioned. Never passed on from a restricted case.",
        "support_speaker": "Offer a concern's speaker support, though its complaints read as if "
        "only the reporter were at risk.",
    }
    rejected_highlights = serializers.ListField(
        child=serializers.CharField(max_length=300, trim_whitespace=False),
        required=False,
        help_text="Those that were wrong although the case was right.",
    )
    read_flags = serializers.ListField(
        child=serializers.UUIDField(),
        required=False,
        help_text="Of a case with several pages, the `line` of each flag that was read. Only these "
        "become labels. Left out, it is the first page.",
    )


class Decisions(Deciding):
    @operation("decide_case", body=DecisionInput, reply=DecisionSerializer, status=201)
    def post(self, case_id: int) -> object:
        """Decide a case.

        A person's confirm stands if the case has only grown since its `revision`, and covers the
        new flags. If it has changed otherwise, if a reject would dismiss flags that were not read,
        or if someone has it open, the reply is 409.

        Confirming a concern offers support, and sanctions nobody. If it was only for a reporter's
        sake, their complaint goes on in a case of its own. Confirming a restricted case places a
        legal hold. Neither goes to blind review: `unsure` escalates it.
        """
        return decisions.decide(self.actor, self.case(case_id).pk, **self.verdict())


class UndoInput(Input):
    decision = IdField(help_text="The case's last decision.")


class Undo(CaseEndpoint):
    @operation("undo_decision", body=UndoInput, reply=DecisionSerializer, status=201)
    def post(self, case_id: int) -> object:
        """Undo a decision.

        The case reopens and its sanction is reversed. A `moderator` key undoes its own decisions
        and automatic ones; an `admin` key, anyone's.
        """
        return decisions.undo(self.actor, self.case(case_id).pk, self.body["decision"])


class SeenCaseInput(Input):
    id = IdField()
    revision = serializers.IntegerField(min_value=0)


class BulkDecisionInput(VerdictInput):
    form = BulkForm
    cases = serializers.ListField(child=SeenCaseInput(), min_length=1, max_length=bulk.MAX_CASES)


class LeftCaseSerializer(serializers.Serializer[Any]):
    id = serializers.IntegerField()
    message = serializers.CharField()


class TallySerializer(serializers.Serializer[Any]):
    id = serializers.IntegerField(
        allow_null=True, help_text="Of the whole action, to undo it. Null if no case was decided."
    )
    decided = serializers.ListField(child=serializers.IntegerField())
    refused = LeftCaseSerializer(many=True)


class DecideMany(Deciding):
    @operation("decide_cases", body=BulkDecisionInput, reply=TallySerializer)
    def post(self) -> object:
        """Give many cases one verdict.

        A case that is refused holds up no other. A speaker with several is sanctioned once.
        """
        asked = self.verdict()
        revisions = {each["id"]: each["revision"] for each in asked.pop("cases")}
        return tally_of(bulk.decide_many(self.actor, revisions, **asked))


class UndoneSerializer(serializers.Serializer[Any]):
    undone = serializers.ListField(child=serializers.IntegerField())
    refused = LeftCaseSerializer(many=True)


class UndoMany(CaseEndpoint):
    @operation("undo_bulk_decision", reply=UndoneSerializer)
    def post(self, bulk_id: int) -> object:
        """Undo one verdict on many cases.

        Each case reopens and its sanction is reversed. One that is refused, such as a case under
        appeal, holds up no other.
        """
        tally = bulk.undo_many(self.actor, bulk_id)
        return {"undone": tally.done, "refused": _refusals(tally)}


def tally_of(result: bulk.BulkResult) -> dict[str, object]:
    record = result.record and result.record.pk
    return {"id": record, "decided": result.done, "refused": _refusals(result)}


def _refusals(tally: bulk.BulkResult) -> list[dict[str, object]]:
    return [{"id": pk, "message": why} for pk, why in tally.refused.items()]
