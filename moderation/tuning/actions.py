from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from django.db import transaction
from django.shortcuts import get_object_or_404

from moderation.accounts.actors import Actor
from moderation.accounts.rights import Right
from moderation.cases import queries as cases
from moderation.common.db.locks import lock
from moderation.common.errors import Refused
from moderation.common.task_queue import enqueue
from moderation.incidents.pairs import pending as pairs
from moderation.policy import actions as policy
from moderation.policy import changes
from moderation.policy import queries as policies
from moderation.policy.models import PolicyVersion
from moderation.policy.own_categories.queries import own_category, require_standard
from moderation.transcripts import directory, tombstones
from moderation.transcripts.ingest import fingerprint_of_id
from moderation.transcripts.pseudonyms.names import PATTERN
from moderation.transcripts.queries import messages, retained
from moderation.tuning import automation, expiry, jobs, labels, queries
from moderation.tuning.models import IMPORTED, Dismissal, Job, Label, Options, Profile, Suggestion
from moderation.tuning.sources import given_labels, platform_labels, taught_lines
from moderation.tuning.suggestions import digest_of
from scoring import Mode, Term
from scoring.risk import RiskConfig
from scoring.text.pipeline import pipeline

OPTIONS = (
    *("sample_one_in", "samples_a_day", "label_days", "platform_labels"),
    *("automation_bar", "spot_checks"),
)


def backtest(actor: Actor) -> Job:
    draft = policies.draft(actor)
    if not draft.difference:
        raise Refused("The draft is the same as the live policy, so there is nothing to test.")
    return jobs.start(actor.space, Job.Kind.BACKTEST, draft.token, draft.changes)


def study(actor: Actor, kind: Job.Kind) -> Job:
    """Look for suggestions, or learn a model, now and not at the next routine run."""
    actor.require(Right.MANAGE)
    labels.sync(actor.space)
    return jobs.start(actor.space, kind, jobs.state_of_labels(actor.space))


@transaction.atomic
def rescore(actor: Actor) -> Job:
    actor.require(Right.MANAGE)
    number = policies.live(actor.space).number
    actor.audit("policy.rescore", f"Rescored the retained messages under version {number}")
    return jobs.start(actor.space, Job.Kind.RESCORE, actor.space.key.digest("rescore", str(number)))


@transaction.atomic
def accept(actor: Actor, suggestion_id: int) -> None:
    suggestion = get_object_or_404(queries.suggestions(actor), pk=suggestion_id)
    draft_and_backtest(actor, suggestion.changes)


@transaction.atomic
def dismiss(actor: Actor, suggestion_id: int) -> None:
    lock("suggestions", [actor.space.pk])
    suggestion = get_object_or_404(queries.suggestions(actor), pk=suggestion_id)
    Dismissal.objects.get_or_create(space=actor.space, digest=suggestion.digest)
    suggestion.delete()
    actor.audit("suggestion.dismiss", f"Dismissed suggestion {suggestion_id}")


@transaction.atomic
def draft_and_backtest(actor: Actor, wanted: changes.Changes) -> None:
    policy.edit_draft(actor, wanted)
    if policies.draft(actor).difference:
        backtest(actor)


def draft_model(actor: Actor, model_id: int | None) -> None:
    """With None, the draft scores without a community model."""
    actor.require(Right.MANAGE)
    if model_id and not queries.models(actor).filter(pk=model_id).exists():
        raise Refused("That model is gone. Learn again.")
    draft_and_backtest(actor, changes.use_model(model_id))


@transaction.atomic
def propose(actor: Actor, case_id: int, text: str, category: str, *, harmless: bool) -> None:
    """Put some words of a case to the admins, as a term to flag or one to allow."""
    case = get_object_or_404(cases.cases(actor), pk=case_id)
    lines = [line.text for line in cases.conversation(actor, case)]
    # What lies between the names, so that no part of one can be proposed.
    stretches = (changes.spelling(part) for line in lines for part in PATTERN.split(line))
    if not any(text in stretch for stretch in stretches):
        raise Refused("Choose words from one line of this case, with nobody's name in them.")
    said = next(line for line in lines if text in changes.spelling(line))
    languages = tuple(policies.live(actor.space).policy.languages)
    term = Term(text, language=pipeline(languages, (), ()).parse(said).language, category=category)
    wanted = changes.allow(text) if harmless else changes.set_term(term)
    lock("suggestions", [actor.space.pk])
    digest = digest_of(actor.space, wanted)
    if not Suggestion.objects.filter(space=actor.space, digest=digest).exists():
        where = {"space": actor.space, "key": case.key, "case": case, "digest": digest}
        Suggestion.objects.create(changes=wanted, proposed_by=actor.name, **where)
        actor.audit("suggestion.propose", f"Case {case.pk}: proposed a term")


@transaction.atomic
def suggest_label(actor: Actor, text: str, verdicts: Mapping[str | None, bool]) -> bool:
    """Take a platform's verdicts on a text, if the space has opted in. Returns whether it has.

    The verdict under None says whether the text is abusive at all.
    """
    actor.require(Right.INTEGRATE)
    if not Options.objects.filter(space=actor.space, platform_labels=True).exists():
        return False
    if text.strip() and verdicts:
        platform_labels.record(actor.space, text, verdicts)
    return True


@transaction.atomic
def import_labels(actor: Actor, rows: Sequence[Mapping[str, Any]], category: str) -> list[int]:
    """Each row has a `label`, and the platform's `id` for a message or else a `text`.

    Returns the places of those that were left out.
    """
    actor.require(Right.IMPORT)
    require_standard(actor, category)
    directory.block_erasure(space := actor.space)
    lines = {row["id"]: fingerprint_of_id(space, row["id"]) for row in rows if "id" in row}
    held = set(
        retained(space).filter(fingerprint__in=lines.values()).values_list("fingerprint", flat=True)
    )
    fit = given_labels.fit_to_label(messages(actor)).in_bulk(held, field_name="fingerprint")
    made: dict[int, Label] = {}
    for place, row in enumerate(rows):
        line, text = lines.get(row.get("id")), row.get("text", "")
        if line in fit:
            made[place] = given_labels.of_message(fit[line], category, row["label"])
        elif line not in held and text.strip():
            made[place] = given_labels.of_text(
                space, text, category, row["label"], row.get("speaker")
            )
    erased = tombstones.among([*lines.values(), *filter(None, (x.speaker for x in made.values()))])
    for place, label in [*made.items()]:
        # Someone who came back after an erasure has messages again, and those may be labelled.
        if label.line not in fit and erased & {label.speaker, lines.get(rows[place].get("id"))}:
            del made[place]
    given_labels.keep(space, made.values(), IMPORTED)
    actor.audit("label.import", f"Imported {len(made):,} labels")
    return [place for place in range(len(rows)) if place not in made]


@transaction.atomic
def draft_from_labels(actor: Actor, category: str) -> Job | None:
    """Put what the labels teach into the draft.

    For abuse in general that takes the job which is returned, and a model that is no worse.
    """
    actor.require(Right.MANAGE)
    require_standard(actor, category)
    labels.sync(actor.space)
    if not category:
        if lacking := queries.lacking_to_learn(actor):
            raise Refused(lacking)
        return jobs.learn_for_draft(actor)
    if not (taught := taught_lines.gather(actor.space, category)):
        raise Refused("No line has been labelled for this category yet.")
    policy.begin(actor)
    wanted = changes.set_category(replace(own_category(actor, category), taught=taught))
    draft_and_backtest(actor, wanted)
    return None


@transaction.atomic
def set_automatic(actor: Actor, category: str, *, on: bool) -> PolicyVersion:
    actor.require(Right.MANAGE)
    lock("policy", [actor.space.pk])
    live = policies.live(actor.space)
    if live.policy.mode(category) is not (Mode.SUPERVISED if on else Mode.AUTOMATIC):
        raise Refused(f"That category is {live.policy.mode(category)} at present.")
    if not on:
        supervised = changes.apply(live.policy, changes.set_mode(category, Mode.SUPERVISED))
        return policy.publish(actor, supervised, based_on=live.number)
    if live.policy.categories.describe(category).first:
        raise Refused("Only a person may decide a case of that category.")
    labels.sync(actor.space)
    if not automation.standings(actor.space, [category])[0].earned:
        raise Refused("That category has not earned automation yet.")
    return policy.publish(actor, live.policy, based_on=live.number, earned=category)


@transaction.atomic
def set_options(actor: Actor, **values: float) -> None:
    actor.require(Right.MANAGE)
    options = Options.of(actor.space)
    changed = {n: values[n] for n in OPTIONS if n in values and values[n] != getattr(options, n)}
    if changed:
        Options.objects.filter(pk=options.pk).update(**changed)
        if "label_days" in changed and expiry.ends_live_model(actor.space):
            raise Refused(
                "The live community model is older than that, and would be destroyed. "
                "First publish a newer one, or a policy without it."
            )
        told = (f"{name} from {getattr(options, name)} to {new}" for name, new in changed.items())
        actor.audit("tuning.options", f"Changed {'; '.join(told)}")
        enqueue("tuning.tend", actor.space.pk, queue="bulk")


@transaction.atomic
def set_risk(actor: Actor, config: RiskConfig) -> None:
    actor.require(Right.MANAGE)
    Options.objects.filter(pk=Options.of(actor.space).pk).update(
        risk=config.to_json(), ranked_at=None
    )
    age = "is" if config.use_age else "is not"
    actor.audit("risk.change", f"Changed the risk settings; age {age} used")
    enqueue("tuning.rank", actor.space.pk, queue="bulk")


@transaction.atomic
def set_profiles(actor: Actor, profiles: Sequence[Mapping[str, Any]]) -> None:
    """Each names a `speaker` by the platform's id. A fact left out is kept, and None removes it."""
    actor.require(Right.INTEGRATE)
    names: dict[str, set[str]] = {each["speaker"]: set() for each in profiles}
    for each in profiles:
        names[each["speaker"]].update(filter(None, [each.get("speaker_name")]))
    directory.block_erasure(actor.space)
    speakers = directory.speakers(actor.space, names)
    lock("profiles", [actor.space.pk])
    rows = Profile.objects.select_related("key").in_bulk([each.pk for each in speakers.values()])
    for each in profiles:
        speaker = speakers[each["speaker"]]
        row = rows.setdefault(speaker.pk, Profile(speaker=speaker, key_id=speaker.key_id))
        facts = row.facts | {k: v for k, v in each.items() if not k.startswith("speaker")}
        row.facts = {name: value for name, value in facts.items() if value is not None}
    Profile.objects.bulk_create(
        rows.values(), update_conflicts=True, unique_fields=["speaker"], update_fields=["facts"]
    )
    aged = {speakers[each["speaker"]].pk for each in profiles if "age" in each}
    pairs.add(actor.space, speaker_ids=aged)
    Options.needs_ranking(actor.space)
