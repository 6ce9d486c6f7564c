from typing import Any

from django.db import transaction
from django.shortcuts import get_object_or_404
from rest_framework import serializers

from moderation.accounts.apikeys import note_reading_sanctions
from moderation.accounts.endpoints import Endpoint, operation
from moderation.accounts.rights import Right
from moderation.cases.models import Topic
from moderation.common.api.fields import IdField
from moderation.common.api.inputs import Input
from moderation.common.api.pages import paged
from moderation.common.api.replies import QueuedSerializer
from moderation.common.limits import MAX_ID
from moderation.integrations import actions, payloads, queries
from moderation.integrations.forms import AddressForm, WebhookForm
from moderation.integrations.models import Attempt, Delivery, State, Webhook


class EventQuery(serializers.Serializer[Any]):
    after = serializers.IntegerField(
        min_value=0, max_value=MAX_ID, default=0, help_text="The last `number` that you handled."
    )
    limit = serializers.IntegerField(min_value=1, max_value=1000, default=100)


class EventSerializer(serializers.Serializer[Any]):
    id = serializers.CharField()
    number = serializers.IntegerField(help_text="Its place in the feed.")
    type = serializers.ChoiceField(Topic.values)
    timestamp = serializers.DateTimeField()
    data = serializers.DictField(help_text="As in the webhook of that type.")  # type: ignore[assignment]


class FeedSerializer(serializers.Serializer[Any]):
    results = EventSerializer(many=True)
    after = serializers.IntegerField(help_text="Send this next time, even if nothing came.")


class Events(Endpoint):
    right = Right.INTEGRATE

    @operation("list_events", query=EventQuery, reply=FeedSerializer)
    def get(self) -> object:
        """Poll for sanctions and outcomes.

        These are the events that a platform's webhook is sent, oldest first.
        """
        note_reading_sanctions(self.actor)
        events = list(queries.feed(self.actor, self.params["after"])[: self.params["limit"]])
        after = events[-1].number if events else self.params["after"]
        return {"results": [payloads.envelope(event) for event in events], "after": after}


class WebhookSerializer(serializers.ModelSerializer[Webhook]):
    host = serializers.CharField(help_text="The rest of the address can be a credential.")
    gone = serializers.BooleanField(help_text="It was paused because its receiver replied 410.")
    exposed = serializers.BooleanField(
        default=False, help_text="Whoever last set its address or secret is no longer an admin."
    )
    waiting = serializers.IntegerField(default=0, help_text="Deliveries yet to be made.")
    failed = serializers.IntegerField(default=0, help_text="Deliveries that were given up.")

    class Meta:
        model = Webhook
        fields: tuple[str, ...] = (
            *("id", "channel", "host", "paused", "gone"),
            *("exposed", "waiting", "failed"),
        )


class WebhookWithSecretSerializer(WebhookSerializer):
    secret = serializers.CharField(help_text="Shown only now. Empty for Slack and Discord.")

    class Meta(WebhookSerializer.Meta):
        fields = (*WebhookSerializer.Meta.fields, "secret")


class WebhookInput(Input):
    form = WebhookForm


class WebhookChangeInput(Input):
    form, optional = AddressForm, True
    paused = serializers.BooleanField(required=False, help_text="Deliveries wait meanwhile.")


class Webhooks(Endpoint):
    right = Right.MANAGE

    @operation("list_webhooks", reply=paged(WebhookSerializer))
    def get(self) -> object:
        """List webhooks."""
        return self.page(queries.with_counts(self.actor), ["id"])

    @operation("create_webhook", body=WebhookInput, reply=WebhookWithSecretSerializer, status=201)
    def post(self) -> object:
        """Add a webhook."""
        return actions.add_webhook(self.actor, **self.body)


class _OneWebhook(Endpoint):
    right = Right.MANAGE

    def webhook(self, webhook_id: int) -> Webhook:
        return get_object_or_404(queries.with_counts(self.actor), pk=webhook_id)


class WebhookDetail(_OneWebhook):
    @operation("get_webhook", reply=WebhookSerializer)
    def get(self, webhook_id: int) -> object:
        """Get a webhook."""
        return self.webhook(webhook_id)

    @operation("update_webhook", body=WebhookChangeInput, reply=WebhookSerializer)
    def patch(self, webhook_id: int) -> object:
        """Move, pause or resume a webhook.

        It keeps its secret and all that waits.
        """
        self.webhook(webhook_id)
        with transaction.atomic():
            if "url" in self.body:
                actions.move(self.actor, webhook_id, self.body["url"])
            if "paused" in self.body:
                actions.set_paused(self.actor, webhook_id, paused=self.body["paused"])
        return self.webhook(webhook_id)

    @operation("delete_webhook")
    def delete(self, webhook_id: int) -> None:
        """Remove a webhook, with its deliveries."""
        actions.remove_webhook(self.actor, webhook_id)


class RotateSecret(_OneWebhook):
    @operation("rotate_webhook_secret", reply=WebhookWithSecretSerializer)
    def post(self, webhook_id: int) -> object:
        """Give a webhook a new secret.

        For a day, requests are signed with the old one too.
        """
        actions.rotate_secret(self.actor, webhook_id)
        return self.webhook(webhook_id)


class AttemptSerializer(serializers.ModelSerializer[Attempt]):
    class Meta:
        model = Attempt
        fields = ("time", "result")


class DeliverySerializer(serializers.ModelSerializer[Delivery]):
    webhook = serializers.IntegerField(
        source="webhook_id", allow_null=True, help_text="Null for mail."
    )
    type = serializers.ChoiceField(Topic.values, source="event.topic")
    speaker = serializers.CharField(source="event.speaker.pseudonym", allow_null=True)
    status = serializers.ChoiceField(State.values, source="state")
    created_at = serializers.DateTimeField(source="event.created_at")
    attempts = AttemptSerializer(many=True)

    class Meta:
        model = Delivery
        fields = ("id", "webhook", "type", "speaker", "status", "created_at", "due_at", "attempts")


class SendTest(_OneWebhook):
    @operation("test_webhook", reply=DeliverySerializer, status=202)
    def post(self, webhook_id: int) -> object:
        """Send a test event to a webhook."""
        return actions.send_test(self.actor, webhook_id)


class DeliveryQuery(serializers.Serializer[Any]):
    webhook = IdField(required=False)
    status = serializers.ChoiceField(State.values, source="state", required=False)


class Deliveries(Endpoint):
    right = Right.MANAGE

    @operation("list_deliveries", query=DeliveryQuery, reply=paged(DeliverySerializer))
    def get(self) -> object:
        """List deliveries by webhook and by mail, newest first."""
        rows = queries.deliveries(self.actor).filter(**self.params)
        return self.page(rows.select_related("event__speaker").prefetch_related("attempts"))


class Replay(Endpoint):
    right = Right.MANAGE

    @operation("replay_delivery", reply=QueuedSerializer, status=202)
    def post(self, delivery_id: int) -> object:
        """Send a delivery again.

        The same speaker's earlier events that still wait go first, and all later ones follow.
        """
        return {"queued": actions.replay(self.actor, delivery_id)}


class ReplayFailed(Endpoint):
    right = Right.MANAGE

    @operation("replay_failed_deliveries", reply=QueuedSerializer, status=202)
    def post(self) -> object:
        """Send every failed delivery again."""
        return {"queued": actions.replay_failed(self.actor)}
