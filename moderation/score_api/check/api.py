from typing import Any

from django.http import HttpResponse, JsonResponse
from rest_framework import serializers

from moderation.accounts.endpoints import Endpoint, operation
from moderation.accounts.rights import Right
from moderation.policy import filters
from moderation.policy.api.filters import ACTIONS
from moderation.policy.categories import categories_of
from moderation.score_api.check.actions import check
from moderation.score_api.check.answers import Answer, Question
from moderation.transcripts.api.fields import TimeField
from moderation.transcripts.api.messages import MessageInput
from moderation.transcripts.models import Checked
from scoring.categories import RESTRICTED
from scoring.filters.definitions import NEVER_ALLOW
from scoring.filters.masks import masked


class CheckInput(MessageInput):
    edited_at = TimeField(
        required=False, allow_null=True, help_text="With this, `text` is an edit of that message."
    )
    posted = serializers.BooleanField(
        default=False,
        help_text="It has been shown already. Nothing is masked, and `block` means delete it.",
    )
    dry_run = serializers.BooleanField(
        default=False, help_text="It is stored and judged, and not marked or counted as stopped."
    )

    def validate(self, attrs: dict[str, Any]) -> Question:
        terms = {name: attrs.pop(name, None) for name in ("edited_at", "posted", "dry_run")}
        return Question(super().validate(attrs), **terms)


class CheckSerializer(serializers.Serializer[Any]):
    action = serializers.ChoiceField(ACTIONS)
    text = serializers.CharField(help_text="As it was sent, with stars in place of what is masked.")
    reason = serializers.CharField(help_text="It names nobody. Empty if there is nothing to say.")
    filter = serializers.CharField(
        allow_null=True, help_text=f"The category that stopped it, or `{NEVER_ALLOW}`."
    )
    unscored = serializers.BooleanField(
        help_text="True if it is allowed only because it could not be read."
    )


# Made once, as for scoring.
_INPUT = CheckInput()


class Check(Endpoint):
    right = Right.SEND

    @operation("check_message", body=CheckInput, reply=CheckSerializer)
    def post(self) -> HttpResponse:
        """Check a message before it is seen.

        It is stored as if it had been sent to `/messages`, and judged in its conversation by the
        live policy's filters. Asking again gives the same answer, and stores nothing more.
        """
        question = _INPUT.run_validation(self.request.data)
        answer = check(self.actor, question)
        reply = {
            "action": answer.action,
            "text": masked(question.record.text, answer.spans),
            "reason": self._reason(answer),
            "filter": answer.filter or None,
            "unscored": answer.outcome is Checked.UNSCORED,
        }
        return JsonResponse(reply)

    def _reason(self, answer: Answer) -> str:
        if answer.outcome is Checked.UNSCORED:
            return "It could not be scored, so only the never-allow list was applied."
        if not answer.filter:
            return ""
        if answer.filter in RESTRICTED:  # The sender may see this, and must not be warned.
            return f"{answer.outcome.label} by a filter."
        name = filters.label(answer.filter, categories_of(self.actor.space.pk))
        return f"{answer.outcome.label} by a filter: {name}."
