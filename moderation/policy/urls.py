from django.urls import path

from moderation.policy import views
from moderation.policy.api.urls import api
from moderation.policy.domains.views import domains
from moderation.policy.own_categories import views as own

__all__ = ["api", "pages"]

pages = [
    path("tuning/categories", own.categories, name="categories"),
    path("tuning/new-category", own.new_category, name="new-category"),
    path("tuning/categories/<slug:name>", own.category, name="category"),
    path("tuning/links", domains, name="domains"),
    path("tuning/lexicon", views.lexicon, name="lexicon"),
    path("tuning/lexicon.csv", views.export_lexicon, name="export-lexicon"),
    path("tuning/rules", views.rules, name="rules"),
    path("tuning/try", views.try_sentence, name="try-sentence"),
    path("tuning/versions", views.versions, name="versions"),
    path("tuning/versions/<int:version_id>", views.version, name="version"),
]
