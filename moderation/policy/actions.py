from collections.abc import Collection
from dataclasses import replace

from django.db import transaction
from django.shortcuts import get_object_or_404

from moderation.accounts.actors import Actor
from moderation.accounts.rights import Right
from moderation.common.db.locks import lock
from moderation.common.errors import Refused
from moderation.policy import changes, queries
from moderation.policy.documents import policy_of, to_document
from moderation.policy.learned import model_id
from moderation.policy.lexicon import MAX_ENTRIES
from moderation.policy.models import Draft, PolicyVersion
from scoring import Mode, Policy
from scoring.languages import LANGUAGES

MAX_DOMAINS = 20_000
MAX_NEVER_ALLOWED = 2000


@transaction.atomic
def publish(
    actor: Actor, policy: Policy, *, based_on: int, why: str = "", earned: str | None = None
) -> PolicyVersion:
    """Make `policy` the next version, unless someone has published since version `based_on`.

    No category becomes automatic by this, except the one that the caller found to have `earned` it.
    """
    begin(actor)
    live = queries.live(actor.space)
    if live.number != based_on:
        raise Refused(f"Version {live.number} was published meanwhile. Check it, and save again.")
    policy = queries.publishable(actor.space, live.policy, policy)
    if earned:
        policy = replace(policy, modes={**policy.modes, earned: Mode.AUTOMATIC})
    summary = changes.summary(live.policy, policy)
    version = PolicyVersion.objects.create(
        space=actor.space,
        key=actor.space.key,
        number=live.number + 1,
        document=to_document(policy),
        model_id=model_id(policy),
        all_languages=LANGUAGES.keys() <= set(policy.languages),
        author=actor.name,
        summary=f"{why}: {summary}" if why else summary,
    )
    _save_draft(actor, queries.draft_changes(actor.space))
    actor.audit("policy.publish", f"Published version {version.number}: {version.summary}")
    return version


@transaction.atomic
def roll_back(actor: Actor, number: int, *, based_on: int) -> PolicyVersion:
    """Publish an earlier version again, under a new number."""
    old = get_object_or_404(queries.versions(actor), number=number)
    why = f"Back to version {number}"
    return publish(actor, policy_of(old), based_on=based_on, why=why)


@transaction.atomic
def edit_draft(actor: Actor, wanted: changes.Changes) -> int:
    """Allowing a word removes its terms, and the reverse. Returns how many entries went so."""
    begin(actor)
    _refuse_contradictions(changes.contradictions(wanted))
    before = queries.draft(actor).policy
    replaced = changes.opposites(before, wanted)
    after = _save_draft(actor, queries.draft_changes(actor.space) | replaced | wanted)
    if len(after.terms) + len(after.allowed) > MAX_ENTRIES:
        raise Refused(f"A lexicon holds {MAX_ENTRIES:,} entries of your own at most.")
    if len(after.blocked_domains) + len(after.allowed_domains) > MAX_DOMAINS:
        raise Refused(f"A space blocks and allows {MAX_DOMAINS:,} domains at most.")
    if len(after.never_allowed) > MAX_NEVER_ALLOWED:
        raise Refused(f"The never-allow list holds {MAX_NEVER_ALLOWED:,} entries at most.")
    actor.audit("policy.draft", f"Changed the draft: {changes.summary(before, after)}")
    return len(replaced.keys() - wanted.keys())


@transaction.atomic
def revert(actor: Actor, keys: Collection[str] | None = None) -> None:
    """Take these changes out of the draft, or all of them."""
    begin(actor)
    held = queries.draft_changes(actor.space)
    kept = {key: held[key] for key in held if keys is not None and key not in keys}
    _save_draft(actor, kept)
    actor.audit("policy.draft", f"Took {len(held) - len(kept)} of {len(held)} out of the draft")


@transaction.atomic
def publish_draft(actor: Actor, token: str) -> PolicyVersion:
    """`token` is that of the draft as the admin saw it."""
    begin(actor)
    draft = queries.draft(actor)
    if not draft.difference:
        raise Refused("The draft is the same as the live policy, so there is nothing to publish.")
    if str(draft.token) != token:
        raise Refused("The draft or the live policy changed meanwhile. Check it, and try again.")
    # Taking one change out of the draft can bring back the entry that another had replaced.
    was, will_be = (changes.entries(each) for each in (draft.live.policy, draft.policy))
    _refuse_contradictions(changes.contradictions(will_be) - changes.contradictions(was))
    return publish(actor, draft.policy, based_on=draft.live.number)


def _refuse_contradictions(words: set[str]) -> None:
    if words:
        named = ", ".join(f"“{word}”" for word in sorted(words)[:5])
        raise Refused(f"A word cannot be both allowed and a term. Keep one entry for {named}.")


def begin(actor: Actor) -> None:
    """What every change to the draft or the policy does first, in its transaction."""
    actor.require(Right.MANAGE)
    lock("policy", [actor.space.pk])


def _save_draft(actor: Actor, wanted: changes.Changes) -> Policy:
    """Keeps only what was asked for and would change something."""
    draft = queries.proposed(actor.space, wanted)
    if kept := {key: value for key, value in draft.changes.items() if key in wanted}:
        Draft(space=actor.space, key=actor.space.key, changes=kept, author=actor.name).save()
    else:
        Draft.objects.filter(space=actor.space).delete()
    return draft.policy
