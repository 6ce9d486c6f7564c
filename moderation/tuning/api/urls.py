from django.urls import path

from moderation.tuning.api import drafting, jobs, measures, speakers

api = [
    path("jobs", jobs.Jobs.as_view(), name="jobs"),
    path("jobs/<int:job_id>", jobs.JobDetail.as_view(), name="job"),
    path("suggestions", drafting.Suggestions.as_view(), name="suggestions"),
    path("suggestions/<int:suggestion_id>", drafting.Dismiss.as_view(), name="dismiss"),
    path("suggestions/<int:suggestion_id>/accept", drafting.Accept.as_view(), name="accept"),
    path("cases/<int:case_id>/suggestions", drafting.Propose.as_view(), name="propose-term"),
    path("models", drafting.Models.as_view(), name="models"),
    path("presets", drafting.Presets.as_view(), name="presets"),
    path("questionnaire", drafting.Questionnaire.as_view(), name="questionnaire"),
    path("draft/model", drafting.DraftModel.as_view(), name="draft-model"),
    path("draft/preset", drafting.DraftPreset.as_view(), name="draft-preset"),
    path("draft/answers", drafting.DraftAnswers.as_view(), name="draft-answers"),
    path("accuracy", measures.Accuracy.as_view(), name="accuracy"),
    path("threshold-curve", measures.Curve.as_view(), name="threshold-curve"),
    path("automation", measures.Automation.as_view(), name="automation"),
    path("speakers", speakers.Speakers.as_view(), name="speakers"),
    path("speakers/<slug:pseudonym>", speakers.SpeakerDetail.as_view(), name="speaker"),
    path("settings/tuning", measures.Settings.as_view(), name="tuning-settings"),
    path("settings/risk", speakers.Risk.as_view(), name="risk-settings"),
]
