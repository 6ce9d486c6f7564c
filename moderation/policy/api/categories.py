import re
from collections.abc import Iterable
from dataclasses import asdict
from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from moderation.accounts.endpoints import operation
from moderation.common.api.fields import TextField
from moderation.common.api.inputs import Input
from moderation.common.api.pages import paged
from moderation.common.translations import translated
from moderation.policy import queries
from moderation.policy.api.fields import EntriesField
from moderation.policy.api.versions import PolicyEndpoint
from moderation.policy.own_categories import actions, forms
from moderation.policy.own_categories.queries import own_category, warnings
from scoring import ExampleLine, OwnCategory, Policy
from scoring.own.category import NAME_PATTERN

_FIELDS = forms.NewCategoryForm.base_fields
_TEXT = {"type": "string", "minLength": 1, "maxLength": forms.MAX_EXAMPLE_LENGTH}
_LABELLED = {
    "type": "object",
    "properties": {"text": _TEXT, "label": {"enum": [True, False, 1, 0]}},
    "required": ["text", "label"],
}


@extend_schema_field({"oneOf": [_TEXT, _LABELLED]})
class ExampleField(serializers.Field[ExampleLine, Any, Any, Any]):
    _text = TextField(max_length=forms.MAX_EXAMPLE_LENGTH, allow_blank=False)

    def to_internal_value(self, data: Any) -> ExampleLine:
        match {"text": data, "label": True} if isinstance(data, str) else data:
            case {"text": str(text), "label": label} if label in (True, False):
                if cleaned := forms.clean_example(self._text.run_validation(text)):
                    return ExampleLine(cleaned, bool(label))
        raise serializers.ValidationError(
            "An example is a line that breaks the rule, or has a `text` and a `label` that is true "
            "if it does and false if not."
        )


class PatternsField(EntriesField):
    def as_line(self, entry: str) -> str:
        """An empty group keeps a space at either end from being trimmed."""
        line = entry.replace("\n", r"\n").replace("\r", r"\r")
        return re.sub(r"^(?=\s)|(?<=\s)$", "(?:)", line) if line.strip() else ""


class CategoryChangeInput(Input):
    """A list takes the place of the one before. Whatever is left out stays as it is."""

    form, only, optional = forms.NewCategoryForm, ("label", "statement", "severity"), True
    terms = EntriesField(_FIELDS["terms"])
    patterns = PatternsField(_FIELDS["patterns"])
    domains = EntriesField(_FIELDS["domains"])
    rooms = EntriesField(_FIELDS["rooms"])
    examples = serializers.ListField(
        child=ExampleField(),
        required=False,
        max_length=forms.MAX_EXAMPLES,
        help_text="Lines that break the rule, with a true `label`, and lines that do not. A plain "
        "string breaks it.",
    )

    def validate_examples(self, examples: Iterable[ExampleLine]) -> tuple[ExampleLine, ...]:
        return forms.checked_examples(examples)


class NewCategoryInput(CategoryChangeInput):
    """With no `label` it takes one from the name, and with no `statement` one from the label."""

    name = serializers.RegexField(
        f"^{NAME_PATTERN}$",
        trim_whitespace=False,
        validators=[forms.check_name],
        error_messages={"invalid": "That is no name."},
        help_text="The key of its scores, thresholds and cases, such as `account_selling`.",
    )

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        label = attrs.get("label") or attrs["name"].replace("_", " ").capitalize()
        return {"label": label, "statement": OwnCategory("", label).rule} | attrs


class ExampleLineSerializer(serializers.Serializer[Any]):
    text = serializers.CharField()
    label = serializers.BooleanField(help_text="Whether it breaks the rule.")  # type: ignore[assignment]


def _strings() -> serializers.ListField:
    return serializers.ListField(child=serializers.CharField())


class CategorySerializer(serializers.Serializer[Any]):
    name = serializers.CharField()
    label = serializers.CharField()  # type: ignore[assignment]
    statement = serializers.CharField(help_text="What a sanctioned person reads.")
    severity = serializers.IntegerField()
    own = serializers.BooleanField(help_text="False for a shipped one, whose lists are empty.")
    terms = _strings()
    patterns = _strings()
    domains = _strings()
    examples = ExampleLineSerializer(many=True)
    rooms = _strings()


class DraftedCategorySerializer(CategorySerializer):
    token = serializers.UUIDField(help_text="The draft's, to publish it.")
    warnings = _strings()


class PolicyQuery(serializers.Serializer[Any]):
    of = serializers.ChoiceField(["draft", "live"], default="draft")


def chosen_policy(endpoint: PolicyEndpoint) -> Policy:
    draft = queries.draft(endpoint.actor)
    return draft.policy if endpoint.params["of"] == "draft" else draft.live.policy


class _Categories(PolicyEndpoint):
    def drafted(self, name: str) -> object:
        category = own_category(self.actor, name)
        more = {
            "token": queries.draft(self.actor).token,
            "warnings": warnings(self.actor, category),
        }
        return asdict(category) | {"own": True} | more


class CategoryList(_Categories):
    @operation("list_categories", query=PolicyQuery, reply=paged(CategorySerializer))
    def get(self) -> object:
        """List the categories, the shipped ones first."""
        policy = chosen_policy(self)
        shipped = (
            OwnCategory(each.name, each.label, translated(each.statement), each.severity)
            for each in policy.categories.values()
            if not each.own
        )
        listed = (*shipped, *policy.own_categories)
        return self.page([asdict(x) | {"own": policy.categories[x.name].own} for x in listed])

    @operation(
        "create_category", body=NewCategoryInput, reply=DraftedCategorySerializer, status=201
    )
    def post(self) -> object:
        """Add a category of the space's own to the draft.

        It flags nothing until the draft is published.
        """
        actions.add_category(self.actor, OwnCategory(**self.body))
        return self.drafted(self.body["name"])


class CategoryDetail(_Categories):
    @operation("get_category", reply=DraftedCategorySerializer)
    def get(self, name: str) -> object:
        """Get a category of the space's own, as the draft has it."""
        return self.drafted(name)

    @operation("update_category", body=CategoryChangeInput, reply=DraftedCategorySerializer)
    def patch(self, name: str) -> object:
        """Change a category of the space's own in the draft."""
        actions.change_category(self.actor, own_category(self.actor, name).name, **self.body)
        return self.drafted(name)

    @operation("delete_category")
    def delete(self, name: str) -> None:
        """Remove a category of the space's own from the draft.

        Its cases stay, and its sanctions keep their statement.
        """
        actions.remove_category(self.actor, name)
