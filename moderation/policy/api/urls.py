from django.urls import path

from moderation.policy.api import categories, domains, draft, lexicon, versions

api = [
    path("policy", versions.Live.as_view(), name="policy"),
    path("policy/versions", versions.Versions.as_view(), name="versions"),
    path("policy/versions/<int:number>", versions.VersionDetail.as_view(), name="version"),
    path("policy/versions/<int:number>/roll-back", versions.RollBack.as_view(), name="roll-back"),
    path("policy/rules", versions.Rules.as_view(), name="rules"),
    path("draft", draft.DraftDetail.as_view(), name="draft"),
    path("draft/revert", draft.Revert.as_view(), name="revert"),
    path("draft/score", draft.TryDraft.as_view(), name="try-draft"),
    path("draft/publish", draft.Publish.as_view(), name="publish"),
    path("categories", categories.CategoryList.as_view(), name="categories"),
    path("categories/<slug:name>", categories.CategoryDetail.as_view(), name="category"),
    path("domains", domains.Domains.as_view(), name="domains"),
    path("lexicon", lexicon.Lexicon.as_view(), name="lexicon"),
    path("lexicon.csv", lexicon.ExportLexicon.as_view(), name="export-lexicon"),
    path("lexicon/search", lexicon.SearchLexicon.as_view(), name="search-lexicon"),
    path("lexicon/import", lexicon.ImportLexicon.as_view(), name="import-lexicon"),
]
