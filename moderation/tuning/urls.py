from django.urls import path

from moderation.tuning.api.urls import api
from moderation.tuning.filters.views import filters
from moderation.tuning.views import drafts, overview, settings, speakers

__all__ = ["api", "pages"]

pages = [
    path("tuning", overview.overview, name="tuning"),
    path("tuning/thresholds", overview.thresholds, name="thresholds"),
    path("tuning/thresholds/draft", overview.draft_threshold, name="draft-threshold"),
    path("tuning/filters", filters, name="filters"),
    path("tuning/draft", drafts.draft, name="draft"),
    path("tuning/progress", drafts.progress, name="job-progress"),
    path("tuning/rescore", drafts.rescore, name="rescore"),
    path("tuning/suggestions", drafts.suggestions, name="suggestions"),
    path("tuning/suggestions/<int:suggestion_id>", drafts.suggestion, name="suggestion"),
    path("tuning/model", drafts.model, name="model"),
    path("tuning/start", drafts.start, name="tuning-start"),
    path("tuning/start/questions", drafts.questionnaire, name="questionnaire"),
    path("tuning/automation", settings.automation, name="automation"),
    path("tuning/options", settings.options, name="tuning-options"),
    path("cases/<int:case_id>/propose", drafts.propose, name="propose-term"),
    path("speakers/risk", speakers.risk_settings, name="risk-settings"),
]
