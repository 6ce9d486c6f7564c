from collections.abc import Iterable

from django import forms

from moderation.common.forms import Form
from moderation.policy import changes
from moderation.policy.actions import MAX_DOMAINS
from moderation.policy.own_categories.forms import LinesField
from scoring import Policy
from scoring.links.domains import clean_domain


class DomainsForm(Form):
    blocked = LinesField(
        clean_domain,
        MAX_DOMAINS,
        commas=True,
        label="Domains to block",
        help_text="A link to one of these is flagged as a scam.",
    )
    allowed = LinesField(
        clean_domain,
        MAX_DOMAINS,
        commas=True,
        label="Domains to allow",
        help_text="A link to one of these is never taken for an imitation.",
    )

    def clean(self) -> None:
        wanted(**self.cleaned_data)


def wanted(
    blocked: Iterable[str] = (), allowed: Iterable[str] = (), remove: Iterable[str] = ()
) -> changes.Changes:
    found: changes.Changes = {}
    for listing, domains in (("blocked", blocked), ("allowed", allowed), (None, remove)):
        for domain in domains:
            if min(change := changes.list_domain(domain, listing)) in found:
                raise forms.ValidationError(f"Put {domain} in one list only.")
            found |= change
    return found


def listed(policy: Policy) -> dict[str, str]:
    """Whether each is blocked or allowed, in alphabetical order."""
    both = dict.fromkeys(policy.blocked_domains, "blocked")
    return dict(sorted((both | dict.fromkeys(policy.allowed_domains, "allowed")).items()))
