from django.urls import path

from moderation.tuning.api import drafts, jobs, labels, measures, speakers
from moderation.tuning.filters.api import Filters

api = [
    path("jobs", jobs.Jobs.as_view(), name="jobs"),
    path("jobs/<int:job_id>", jobs.JobDetail.as_view(), name="job"),
    path("suggestions", drafts.Suggestions.as_view(), name="suggestions"),
    path("suggestions/<int:suggestion_id>", drafts.Dismiss.as_view(), name="dismiss"),
    path("suggestions/<int:suggestion_id>/accept", drafts.Accept.as_view(), name="accept"),
    path("cases/<int:case_id>/suggestions", drafts.Propose.as_view(), name="propose-term"),
    path("labels", labels.Labels.as_view(), name="labels"),
    path("draft/labels", labels.DraftLabels.as_view(), name="draft-labels"),
    path("models", drafts.Models.as_view(), name="models"),
    path("presets", drafts.Presets.as_view(), name="presets"),
    path("questionnaire", drafts.Questionnaire.as_view(), name="questionnaire"),
    path("draft/model", drafts.DraftModel.as_view(), name="draft-model"),
    path("draft/preset", drafts.DraftPreset.as_view(), name="draft-preset"),
    path("draft/answers", drafts.DraftAnswers.as_view(), name="draft-answers"),
    path("accuracy", measures.Accuracy.as_view(), name="accuracy"),
    path("threshold-curve", measures.Curve.as_view(), name="threshold-curve"),
    path("filters", Filters.as_view(), name="filters"),
    path("automation", measures.Automation.as_view(), name="automation"),
    path("speakers", speakers.Speakers.as_view(), name="speakers"),
    path("settings/tuning", measures.Settings.as_view(), name="tuning-settings"),
    path("settings/risk", speakers.Risk.as_view(), name="risk-settings"),
]
