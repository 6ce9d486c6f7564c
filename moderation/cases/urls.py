from django.urls import path

from moderation.cases.api import CaseDetail, Cases, Decisions, Status
from moderation.cases.views import conversation, review

pages = [
    path("queue", review.queue, name="queue"),
    path("queue/updates", review.queue_updates, name="queue-updates"),
    path("cases/<int:case_id>", review.case, name="case"),
    path("cases/<int:case_id>/context", review.context, name="case-context"),
    path("cases/<int:case_id>/decide", review.decide, name="decide"),
    path("cases/<int:case_id>/undo", review.undo, name="undo"),
    path("cases/<int:case_id>/reveal", conversation.reveal_in_case, name="reveal-in-case"),
    path("messages/<int:message_id>", conversation.message, name="message"),
    path("messages/<int:message_id>/reveal", conversation.reveal_message, name="reveal-message"),
]

api = [
    path("cases", Cases.as_view(), name="cases"),
    path("cases/<int:case_id>", CaseDetail.as_view(), name="case"),
    path("cases/<int:case_id>/decisions", Decisions.as_view(), name="decisions"),
    path("status", Status.as_view(), name="status"),
]
