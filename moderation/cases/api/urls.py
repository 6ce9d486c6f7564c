from django.urls import path

from moderation.cases.api import cases, complaints, decisions, messages, reveals, team, triage

api = [
    path("status", cases.Status.as_view(), name="status"),
    path("cases", cases.Cases.as_view(), name="cases"),
    path("cases/decide", decisions.DecideMany.as_view(), name="decide-many"),
    path("cases/<int:case_id>", cases.CaseDetail.as_view(), name="case"),
    path("cases/<int:case_id>/timeline", cases.Timeline.as_view(), name="timeline"),
    path("cases/<int:case_id>/decisions", decisions.Decisions.as_view(), name="decisions"),
    path("cases/<int:case_id>/undo", decisions.Undo.as_view(), name="undo"),
    path("cases/<int:case_id>/notes", triage.Notes.as_view(), name="notes"),
    path("cases/<int:case_id>/assign", triage.Assign.as_view(), name="assign"),
    path("cases/<int:case_id>/escalate", triage.Escalate.as_view(), name="escalate"),
    path("cases/<int:case_id>/merge", triage.Merge.as_view(), name="merge"),
    path("cases/<int:case_id>/split", triage.Split.as_view(), name="split"),
    path("cases/<int:case_id>/attach", triage.Attach.as_view(), name="attach"),
    path("cases/<int:case_id>/reveal", reveals.RevealInCase.as_view(), name="reveal-in-case"),
    path("cases/<int:case_id>/file", reveals.CaseFile.as_view(), name="case-file"),
    path("assignees", triage.Assignees.as_view(), name="assignees"),
    path("messages/edits", messages.Edits.as_view(), name="edits"),
    path("messages/deletions", messages.Deletions.as_view(), name="deletions"),
    path("messages/<int:message_id>", messages.MessageDetail.as_view(), name="message"),
    path("messages/<int:message_id>/flag", messages.FlagMessage.as_view(), name="flag-message"),
    path(
        "messages/<int:message_id>/reveal", reveals.RevealMessage.as_view(), name="reveal-message"
    ),
    path("complaints/<int:complaint_id>", complaints.ComplaintDetail.as_view(), name="complaint"),
    path("complaints/<int:complaint_id>/questions", complaints.Ask.as_view(), name="ask"),
    path(
        "complaints/<int:complaint_id>/screenshot",
        complaints.ComplaintScreenshot.as_view(),
        name="screenshot",
    ),
    path("appeals", complaints.Appeals.as_view(), name="appeals"),
    path("appeals/<int:appeal_id>", complaints.AppealDetail.as_view(), name="appeal"),
    path("appeals/<int:appeal_id>/decide", complaints.DecideAppeal.as_view(), name="hear"),
    path("sanctions", complaints.Sanctions.as_view(), name="sanctions"),
    path("sanctions/<uuid:sanction_id>", complaints.SanctionDetail.as_view(), name="sanction"),
    path("guidelines", team.Guidelines.as_view(), name="guidelines"),
    path("agreement", team.Agreement.as_view(), name="agreement"),
    path("exams", team.Exams.as_view(), name="exams"),
    path("settings/casework", team.Casework.as_view(), name="casework-settings"),
]
