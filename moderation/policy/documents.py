"""A policy as it is stored: plain JSON."""

from dataclasses import asdict, replace
from typing import Any

from moderation.policy.learned import Learned, model_id
from moderation.policy.models import PolicyVersion
from scoring import Mode, Policy, Term, TermClass
from scoring.categories import category_key
from scoring.languages import LANGUAGES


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
    )


def policy_of(version: PolicyVersion, **replaced: Any) -> Policy:
    """`replaced` takes the place of parts of its document."""
    policy = from_document(version.document | replaced)
    if not version.all_languages:
        return policy
    return replace(policy, languages=tuple(dict.fromkeys([*policy.languages, *LANGUAGES])))


def _term(stored: dict[str, Any]) -> Term:
    kinds = {
        "term_class": TermClass(stored["term_class"]),
        "category": category_key(stored["category"]),
    }
    return Term(**{**stored, **kinds})
