"""Each app lists its `pages`, which belong to a space, and its `api` routes."""

from django.urls import include, path

from moderation.accounts import urls as accounts
from moderation.cases import urls as cases
from moderation.common import views as common
from moderation.connections import urls as connections
from moderation.first_hour import urls as first_hour
from moderation.imports import urls as imports
from moderation.incidents import urls as incidents
from moderation.insights import urls as insights
from moderation.integrations import urls as integrations
from moderation.monitoring import urls as monitoring
from moderation.people import urls as people
from moderation.policy import urls as policy
from moderation.privacy import urls as privacy
from moderation.reference import urls as reference
from moderation.score_api import urls as score_api
from moderation.score_api.views import in_protocol
from moderation.teaching import urls as teaching
from moderation.transcripts import urls as transcripts
from moderation.tuning import urls as tuning
from moderation.voice import urls as voice
from reports import urls as reports

pages = [
    *accounts.pages,
    *transcripts.pages,
    *policy.pages,
    *cases.pages,
    *incidents.pages,
    *imports.pages,
    *voice.pages,
    *tuning.pages,
    *teaching.pages,
    *people.pages,
    *integrations.pages,
    *connections.pages,
    *insights.pages,
    *privacy.pages,
    *monitoring.pages,
    *first_hour.pages,
]
api = [
    *score_api.api,
    *accounts.api,
    *transcripts.api,
    *policy.api,
    *cases.api,
    *incidents.api,
    *imports.api,
    *voice.api,
    *tuning.api,
    *teaching.api,
    *people.api,
    *integrations.api,
    *connections.api,
    *insights.api,
    *privacy.api,
    *monitoring.api,
    *first_hour.api,
    *reports.api,
]

urlpatterns = [
    *monitoring.site,
    *score_api.site,
    path("api/v1/", include((api, "api"))),
    path("s/<slug:space>/", include(pages)),
    *reference.site,
    *accounts.site,
    *reports.site,
]

handler400 = in_protocol(400, common.bad_request)
handler404 = in_protocol(404, common.not_found)
handler500 = in_protocol(500, common.server_error)
