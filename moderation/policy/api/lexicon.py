from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from django.http import HttpResponse
from django.utils.http import content_disposition_header
from rest_framework import parsers, serializers

from moderation.accounts.endpoints import operation
from moderation.common.api.inputs import Input
from moderation.common.api.pages import paged
from moderation.policy import actions, changes, lexicon, queries
from moderation.policy.api.fields import CategoryField
from moderation.policy.api.serializers import DraftSerializer
from moderation.policy.api.versions import PolicyEndpoint
from scoring import Term, TermClass, lexicon_terms
from scoring.languages import LANGUAGES

MAX_FOUND = 100


class EntrySerializer(serializers.Serializer[Any]):
    key = serializers.CharField(help_text="Names it, to remove it from the draft.")
    text = serializers.CharField()
    term_class = serializers.ChoiceField([*(each.value for each in TermClass), lexicon.ALLOWED])
    category = CategoryField(allow_null=True)
    language = serializers.ChoiceField(list(LANGUAGES), allow_null=True)
    weight = serializers.FloatField(allow_null=True)


class LexiconQuery(serializers.Serializer[Any]):
    of = serializers.ChoiceField(
        ["draft", "live", "shipped"],
        default="draft",
        help_text="The space's own entries in the draft or the live version, or the shipped ones.",
    )


class _Lexicon(PolicyEndpoint):
    def contents(self, of: str) -> tuple[Sequence[Term], Sequence[str]]:
        if of == "shipped":
            return [term for language in LANGUAGES for term in lexicon_terms(language)], ()
        draft = queries.draft(self.actor)
        policy = draft.policy if of == "draft" else draft.live.policy
        return policy.terms, policy.allowed

    def entries(self, of: str) -> list[dict[str, Any]]:
        terms, allowed = self.contents(of)
        rows = [{"key": min(changes.set_term(term)), **asdict(term)} for term in terms]
        rows += (
            {"key": min(changes.allow(text)), "text": text, "term_class": lexicon.ALLOWED}
            for text in allowed
        )
        return sorted(rows, key=lambda row: (row["text"], row["key"]))


class Lexicon(_Lexicon):
    @operation("list_lexicon", query=LexiconQuery, reply=paged(EntrySerializer))
    def get(self) -> object:
        """List the lexicon's entries, in alphabetical order."""
        return self.page(self.entries(self.params["of"]))


class LexiconSearchInput(Input, LexiconQuery):
    text = serializers.CharField(max_length=lexicon.MAX_LENGTH, help_text="Any part of an entry.")


class FoundEntriesSerializer(serializers.Serializer[Any]):
    results = EntrySerializer(many=True, help_text=f"The {MAX_FOUND} closest.")


class SearchLexicon(_Lexicon):
    @operation("search_lexicon", body=LexiconSearchInput, reply=FoundEntriesSerializer)
    def post(self) -> object:
        """Search the lexicon."""
        text = changes.spelling(self.body["text"])
        found = [row for row in self.entries(self.body["of"]) if text in row["text"]]
        return {"results": sorted(found, key=lambda row: len(row["text"]))[:MAX_FOUND]}


class ExportLexicon(_Lexicon):
    @operation("export_lexicon", query=LexiconQuery, reply="text/csv")
    def get(self) -> object:
        """Export the lexicon."""
        data = lexicon.export(*self.contents(self.params["of"]))
        disposition = content_disposition_header(True, f"{self.params['of']}-lexicon.csv") or ""
        headers = {"Content-Disposition": disposition}
        return HttpResponse(data, "text/csv; charset=utf-8", headers=headers)


class LexiconFileInput(Input):
    file = serializers.FileField(help_text="CSV, with the columns of the export.")
    replace = serializers.BooleanField(default=False, help_text="Remove the entries that it lacks.")


class ImportLexicon(_Lexicon):
    parser_classes = [parsers.MultiPartParser]

    @operation("import_lexicon", body=LexiconFileInput, reply=DraftSerializer)
    def post(self) -> object:
        """Import a lexicon into the draft.

        One bad row refuses the whole file.
        """
        data, policy = self.body["file"].read(), queries.draft(self.actor).policy
        actions.edit_draft(self.actor, lexicon.read(data, policy, replace=self.body["replace"]))
        return queries.draft(self.actor)
