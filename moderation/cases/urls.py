from django.urls import path

from moderation.cases.api.urls import api
from moderation.cases.views import (
    appeals,
    bulk,
    complaints,
    conversation,
    enforcement,
    hits,
    review,
    team,
    triage,
)

__all__ = ["api", "pages"]

pages = [
    path("queue", review.queue, name="queue"),
    path("queue/updates", review.queue_updates, name="queue-updates"),
    path("cases/<int:case_id>", review.case, name="case"),
    path("cases/<int:case_id>/context", review.context, name="case-context"),
    path("cases/<int:case_id>/decide", review.decide, name="decide"),
    path("cases/<int:case_id>/unsent", review.keep_unsent, name="unsent"),
    path("cases/<int:case_id>/undo", review.undo, name="undo"),
    path("cases/<int:case_id>/enforcement", enforcement.updates, name="enforcement-updates"),
    path("cases/<int:case_id>/reveal", conversation.reveal_in_case, name="reveal-in-case"),
    path("cases/<int:case_id>/handle", triage.handle, name="handle"),
    path("cases/<int:case_id>/timeline", triage.history, name="timeline"),
    path("cases/<int:case_id>/arrange", triage.arrange, name="arrange"),
    path("cases/<int:case_id>/attach", triage.attach, name="attach"),
    path("cases/<int:case_id>/file", triage.case_file, name="case-file"),
    path("cases/<int:case_id>/complaints", complaints.of_case, name="case-complaints"),
    path("complaints/<int:complaint_id>/read", complaints.mark_read, name="mark-read"),
    path("complaints/<int:complaint_id>/ask", complaints.ask, name="ask"),
    path(
        "complaints/<int:complaint_id>/support",
        complaints.support_reporter,
        name="support-reporter",
    ),
    path("complaints/<int:complaint_id>/screenshot", complaints.screenshot, name="screenshot"),
    path("queue/bulk", bulk.decide_many, name="bulk"),
    path("queue/bulk/<int:bulk_id>/undo", bulk.undo_many, name="undo-many"),
    path("queue/appeals", appeals.appeals, name="appeals"),
    path("queue/appeals/<int:appeal_id>", appeals.hear, name="hear"),
    path("queue/failures", enforcement.failures, name="failures"),
    path("queue/failures/retry", enforcement.retry, name="retry"),
    path("settings/casework", team.procedure, name="procedure"),
    path("settings/agreement", team.agreement, name="agreement"),
    path("settings/qualification", team.qualification, name="qualification"),
    path("settings/qualification/<int:exam_id>", team.exam, name="exam"),
    path("messages/flag", hits.flag_many, name="flag-many"),
    path("messages/<int:message_id>", conversation.message, name="message"),
    path("messages/<int:message_id>/reveal", conversation.reveal_message, name="reveal-message"),
]
