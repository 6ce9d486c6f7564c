"""The difference between two policies. Drafts, suggestions and presets are all one of these.

A policy is laid out flat, as `kind/name` to a value. Changes give new values; None removes one.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass
from typing import Any

from moderation.policy.documents import category_document, from_document
from moderation.policy.learned import model_id
from scoring import SHIPPED_CATEGORIES, Mode, OwnCategory, Policy, Term
from scoring.filters.definitions import Action, Filter

Changes = dict[str, Any]

_NOUNS = {
    "term": "term",
    "allowed": "allowed term",
    "domain": "domain",
    "never_allow": "never-allowed word",
}


def spelling(text: str) -> str:
    return " ".join(text.lower().split())


def set_term(term: Term) -> Changes:
    text = spelling(term.text)
    return {f"term/{term.language}/{text}": asdict(term) | {"text": text}}


def allow(text: str) -> Changes:
    return {f"allowed/{spelling(text)}": True}


def switch(rule: str, *, on: bool) -> Changes:
    return {f"rule/{rule}": None if on else True}


def set_threshold(category: str, threshold: float) -> Changes:
    return {f"threshold/{category}": threshold}


def set_mode(category: str, mode: Mode) -> Changes:
    return {f"mode/{category}": mode}


def use_model(id_: int | None) -> Changes:
    return {"model/": id_}


def set_category(category: OwnCategory) -> Changes:
    return {f"category/{category.name}": category_document(category)}


def remove_category(name: str) -> Changes:
    return {f"category/{name}": None}


def list_domain(domain: str, listing: str | None) -> Changes:
    """`listing` is "blocked", "allowed" or neither."""
    return {f"domain/{domain}": listing}


def set_filter(category: str, wanted: Filter) -> Changes:
    return {f"filter/{category}": None if wanted.action is Action.ALLOW else asdict(wanted)}


def never_allow(text: str, action: Action) -> Changes:
    return {f"never_allow/{spelling(text)}": None if action is Action.ALLOW else action}


def opposites(policy: Policy, wanted: Changes) -> Changes:
    """Removals that keep a word from being both allowed and a term once `wanted` is applied."""
    allowed, terms = _words(wanted, "allowed"), _words(wanted, "term")
    held = (Change(key, value, None) for key, value in entries(policy).items())
    return {
        each.key: None
        for each in held
        if each.name in {"term": allowed, "allowed": terms}.get(each.kind, ())
    }


def contradictions(flat: Changes) -> set[str]:
    """The words that these entries make both allowed and a term."""
    return _words(flat, "allowed") & _words(flat, "term")


def _words(flat: Changes, kind: str) -> set[str]:
    given = (Change(key, None, value) for key, value in flat.items() if value is not None)
    return {each.name for each in given if each.kind == kind}


def between(old: Policy, new: Policy) -> Changes:
    return {change.key: change.after for change in difference(old, new)}


def apply(policy: Policy, changes: Mapping[str, Any]) -> Policy:
    """A category that is removed takes its threshold, its mode, its filter and its terms."""
    kinds: dict[str, dict[str, Any]] = defaultdict(dict)
    for key, value in {**entries(policy), **changes}.items():
        if value is not None:
            kind, _, name = key.partition("/")
            kinds[kind][name] = value
    known, domains = {*SHIPPED_CATEGORIES, *kinds["category"]}, kinds["domain"]
    return from_document(
        {
            "languages": kinds["languages"][""],
            "thresholds": {name: x for name, x in kinds["threshold"].items() if name in known},
            "modes": {name: x for name, x in kinds["mode"].items() if name in known},
            "terms": [each for each in kinds["term"].values() if each["category"] in known],
            "allowed": kinds["allowed"],
            "disabled_rules": kinds["rule"],
            "model": kinds["model"].get(""),
            "own_categories": kinds["category"].values(),
            "allowed_domains": [each for each in domains if domains[each] == "allowed"],
            "blocked_domains": [each for each in domains if domains[each] == "blocked"],
            "filters": {name: x for name, x in kinds["filter"].items() if name in known},
            "never_allowed": kinds["never_allow"],
        }
    )


def entries(policy: Policy) -> Changes:
    parts = [
        *map(set_category, policy.own_categories),
        *(set_threshold(category, policy.threshold(category)) for category in policy.categories),
        *(set_mode(category, policy.mode(category)) for category in policy.categories),
        {"languages/": list(policy.languages)},
        use_model(model_id(policy)),
        *(switch(rule, on=False) for rule in sorted(policy.disabled_rules)),
        *map(allow, policy.allowed),
        *map(set_term, policy.terms),
        *(list_domain(each, "allowed") for each in policy.allowed_domains),
        *(list_domain(each, "blocked") for each in policy.blocked_domains),
        *(set_filter(*each) for each in policy.filters.items()),
        *(never_allow(*each) for each in policy.never_allowed.items()),
    ]
    return {key: value for part in parts for key, value in part.items()}


@dataclass(frozen=True)
class Change:
    key: str
    before: Any
    after: Any

    @property
    def kind(self) -> str:
        return self.key.partition("/")[0]

    @property
    def name(self) -> str:
        """For a term or an allowed term, this is something that users say."""
        return self.key.split("/", 2 if self.kind == "term" else 1)[-1]

    @property
    def verb(self) -> str:
        return "removed" if self.after is None else "changed" if self.before else "added"


def difference(old: Policy, new: Policy) -> list[Change]:
    """A new category's threshold and mode count only where they are not the defaults."""
    before, after = entries(old), entries(new)
    for name in new.categories.keys() - old.categories.keys():
        before |= _sensitivity(old, name)
    for name in old.categories.keys() - new.categories.keys():
        after |= _sensitivity(old, name)
    return [
        Change(key, before.get(key), after.get(key))
        for key in after | before
        if before.get(key) != after.get(key)
    ]


def _sensitivity(policy: Policy, name: str) -> Changes:
    return set_threshold(name, policy.threshold(name)) | set_mode(name, policy.mode(name))


def summary(old: Policy, new: Policy) -> str:
    """It goes in plain columns, so terms are counted and never quoted."""
    return "; ".join(_phrases(difference(old, new))) or "No change"


def _filter_phrase(stored: Mapping[str, Any] | None) -> str:
    if stored and stored["threshold"]:
        return f"{stored['action']} from {stored['threshold']:g}"
    return str(stored["action"] if stored else Action.ALLOW)


def _phrases(changes: list[Change]) -> Iterator[str]:
    for change in changes:
        match change.kind:
            case "threshold":
                yield f"{change.name} threshold from {change.before:g} to {change.after:g}"
            case "mode":
                yield f"{change.name} from {change.before} to {change.after}"
            case "languages":
                yield f"languages to {', '.join(change.after)}"
            case "model":
                yield f"community model {change.after}" if change.after else "no community model"
            case "category":
                yield f"category {change.name} {change.verb}"
            case "filter":
                yield f"{change.name} filter to {_filter_phrase(change.after)}"
            case "rule":
                yield f"{change.name} {'off' if change.after else 'on'}"
    counts = Counter((noun, each.verb) for each in changes if (noun := _NOUNS.get(each.kind)))
    for (noun, verb), count in counts.items():
        yield f"{count:,} {noun}{'s' * (count > 1)} {verb}"
