"""A policy as it is stored: plain JSON."""

from dataclasses import asdict, replace
from typing import Any

from moderation.policy.learned import Learned, TaughtLines, model_id
from moderation.policy.models import PolicyVersion
from scoring import ExampleLine, Mode, OwnCategory, Policy, Term, TermClass
from scoring.categories import category_key
from scoring.filters.definitions import Action, Filter
from scoring.languages import LANGUAGES

_LISTS = ("terms", "patterns", "domains", "rooms")


def to_document(policy: Policy) -> dict[str, Any]:
    # Defaults are written out, so that a stored version means the same if they change.
    return {
        "languages": list(policy.languages),
        "thresholds": {category: policy.threshold(category) for category in policy.categories},
        "modes": {category: policy.mode(category) for category in policy.categories},
        "terms": [asdict(term) for term in policy.terms],
        "allowed": list(policy.allowed),
        "disabled_rules": sorted(policy.disabled_rules),
        "model": model_id(policy),
        "own_categories": [category_document(each) for each in policy.own_categories],
        "former_categories": [category_document(each) for each in policy.former_categories],
        "allowed_domains": list(policy.allowed_domains),
        "blocked_domains": list(policy.blocked_domains),
        "filters": {name: asdict(each) for name, each in policy.filters.items()},
        "never_allowed": dict(policy.never_allowed),
    }


def from_document(document: dict[str, Any]) -> Policy:
    document = to_document(Policy()) | document  # A version whose seal is broken reads as empty.
    return Policy(
        languages=tuple(document["languages"]),
        thresholds=dict(document["thresholds"]),
        modes={name: Mode(mode) for name, mode in document["modes"].items()},
        terms=tuple(map(_term, document["terms"])),
        allowed=tuple(document["allowed"]),
        disabled_rules=frozenset(document["disabled_rules"]),
        community=Learned(document["model"]) if document.get("model") else None,
        own_categories=tuple(map(_category, document["own_categories"])),
        former_categories=tuple(map(_category, document["former_categories"])),
        allowed_domains=tuple(document["allowed_domains"]),
        blocked_domains=tuple(document["blocked_domains"]),
        filters={
            name: Filter(Action(each["action"]), each["threshold"])
            for name, each in document["filters"].items()
        },
        never_allowed={word: Action(each) for word, each in document["never_allowed"].items()},
    )


def policy_of(version: PolicyVersion, **replaced: Any) -> Policy:
    """`replaced` takes the place of parts of its document."""
    policy = from_document(version.document | replaced)
    if not version.all_languages:
        return policy
    return replace(policy, languages=tuple(dict.fromkeys([*policy.languages, *LANGUAGES])))


def category_document(category: OwnCategory) -> dict[str, Any]:
    """With lists for its tuples, so that it equals what is read back."""
    lists = {name: list(getattr(category, name)) for name in _LISTS}
    examples = [{"text": each.text, "label": each.label} for each in category.examples]
    taught = category.taught.id if category.taught else None
    return vars(category) | lists | {"examples": examples, "taught": taught}


def _category(stored: dict[str, Any]) -> OwnCategory:
    fields: dict[str, Any] = stored | {name: tuple(stored[name]) for name in _LISTS}
    fields["examples"] = tuple(ExampleLine(**each) for each in stored["examples"])
    fields["taught"] = TaughtLines(stored["taught"]) if stored.get("taught") else None
    return OwnCategory(**fields)


def _term(stored: dict[str, Any]) -> Term:
    kinds = {
        "term_class": TermClass(stored["term_class"]),
        "category": category_key(stored["category"]),
    }
    return Term(**{**stored, **kinds})
