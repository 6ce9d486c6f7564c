"""Keeping each speaker's risk up to date. It orders the queue, and does nothing else."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import asdict, fields, replace
from datetime import timedelta

from django.contrib.postgres.aggregates import BoolOr
from django.db import transaction
from django.db.models import OuterRef, Q, Subquery, Sum
from django.utils import timezone

from moderation.accounts.models import Space
from moderation.cases.detection import context
from moderation.cases.models import Origin
from moderation.cases.review.manual_cases import reprioritize
from moderation.common.db.bulk import update
from moderation.common.db.locks import lock
from moderation.common.task_queue import enqueue
from moderation.policy.queries import live
from moderation.transcripts.directory import lock_directory
from moderation.transcripts.models import Message, Speaker
from moderation.transcripts.queries import expired_keys, for_scoring, retained, waiting_since
from moderation.tuning import labels
from moderation.tuning.models import DailyActivity, Options, Profile
from moderation.tuning.sources.samples import scored_since
from scoring import Score, risk
from scoring.categories import CONCERNS, MILD

BATCH = 5000
# Daily counts expire without any signal, so a ranking this old is made again.
_STALE = timedelta(hours=1)
_BEHIND = timedelta(seconds=1)
_COUNTS = [field.name for field in fields(risk.Activity)]

Facts = tuple[risk.Profile, risk.Activity]


def config_of(space: Space) -> risk.RiskConfig:
    return risk.RiskConfig.from_json(Options.of(space).risk)


def assess(space: Space, speaker_ids: Collection[int]) -> dict[int, risk.Risk]:
    config, averages = config_of(space), Options.of(space).averages
    facts = _facts(space, speaker_ids)
    return {pk: risk.assess(*each, config, averages) for pk, each in facts.items()}


def scoring_is_behind(space: Space) -> bool:
    """Counting costs nearly half of what scoring does, so it pauses while scoring is behind."""
    since = waiting_since(space)
    return since is not None and timezone.now() - since > _BEHIND


@transaction.atomic
def tally(space: Space) -> int:
    """Count a batch of scored messages, those of stale tallies first. Returns its size."""
    lock("tally", [space.pk])
    options = Options.of(space)
    recounted = _recount(space, options.tallied_to)
    if batch := list(scored_since(space, options.tallied_to).order_by("pk")[: BATCH - recounted]):
        _add(space, batch)
        Options.objects.filter(space=space).update(tallied_to=batch[-1].pk, ranked_at=None)
    return recounted + len(batch)


def retract(space: Space, messages: Sequence[Message]) -> None:
    """Call it in the transaction that deletes them."""
    lock("tally", [space.pk])
    speakers, keys = {each.speaker_id for each in messages}, {each.key_id for each in messages}
    DailyActivity.objects.filter(speaker__in=speakers, key__in=keys).update(stale=True)
    enqueue("tuning.rank", space.pk, queue="bulk")


def _recount(space: Space, tallied_to: int) -> int:
    """Abuse is scored in context, so what a line once added cannot be worked out and taken off."""
    if not (stale := DailyActivity.objects.filter(stale=True, key__space_id=space.pk)[:BATCH]):
        return 0
    counted = retained(space).filter(Q(unscored=False), pk__lte=tallied_to).order_by("pk")
    size, batch = 0, list[Message]()
    for each in stale:
        left = list(counted.filter(speaker=each.speaker_id, key=each.key_id))
        each.delete()
        batch += left
        if (size := size + max(1, len(left))) >= BATCH:
            break
    _add(space, batch)
    Options.needs_ranking(space)
    return min(size, BATCH)


def _add(space: Space, batch: Sequence[Message]) -> None:
    policy = live(space)
    groups: dict[tuple[int, int], list[Message]] = defaultdict(list)
    for message in batch:
        if message.speaker_id:
            groups[message.speaker_id, message.key_id].append(message)
    # Lines that scoring found nothing in are not worth a second reading.
    scores = context.in_conversation(space, policy, batch)
    speakers = Speaker.objects.select_related("key").in_bulk({speaker for speaker, _ in groups})
    held = DailyActivity.objects.filter(speaker__in=speakers, key__in={key for _, key in groups})
    before = {(row["speaker"], row["key"]): row for row in held.values("speaker", "key", *_COUNTS)}

    tallies = []
    for (speaker_id, key_id), group in groups.items():
        scored = [scores.get(message) or Score() for message in group]
        counts = risk.activity(list(map(for_scoring, group)), scored, policy.policy)
        if earlier := before.get((speaker_id, key_id)):
            counts += risk.Activity(**{name: earlier[name] for name in _COUNTS})
        identity = speakers[speaker_id].identity
        name = [identity.get("id") or "", *identity.get("names", [])][-1]
        profane = risk.profane_name(name, policy.policy)
        tallies.append(
            DailyActivity(
                speaker_id=speaker_id, key_id=key_id, profane_name=profane, **asdict(counts)
            )
        )
    DailyActivity.objects.bulk_create(
        tallies,
        update_conflicts=True,
        unique_fields=["speaker", "key"],
        update_fields=[*_COUNTS, "profane_name"],
    )


def rank(space: Space) -> None:
    """Assess everyone against the space's averages, if anything has changed since last time."""
    options, now = Options.objects.filter(pk=Options.of(space).pk), timezone.now()
    if not options.filter(Q(ranked_at=None) | Q(ranked_at__lt=now - _STALE)).update(ranked_at=now):
        return
    facts, config = _facts(space), config_of(space)
    averages = risk.averages(facts.values())
    options.update(averages=averages)
    moved = []
    for pk, old in Speaker.objects.filter(space=space).values_list("pk", "risk"):
        new = round(risk.assess(*facts[pk], config, averages).risk, 3) if pk in facts else 0
        if new != old:
            moved.append((pk, new))
    for start in range(0, len(moved), 500):
        risks = dict(moved[start : start + 500])
        with transaction.atomic():
            lock_directory(space)
            update([Speaker(pk=pk, risk=float(risk)) for pk, risk in risks.items()], ["risk"])
        reprioritize(risks.keys())


def _facts(space: Space, speaker_ids: Collection[int] | None = None) -> dict[int, Facts]:
    whose = Q(speaker__space=space) & (Q() if speaker_ids is None else Q(speaker__in=speaker_ids))
    facts = {
        row.speaker_id: (risk.Profile(**row.facts), risk.Activity())
        for row in Profile.objects.filter(whose).select_related("key")
    }
    tallies = (
        DailyActivity.objects.filter(whose).exclude(key__in=expired_keys(space)).values("speaker")
    )
    cleared = _cleared(space, whose)
    sums = {f"all_{name}": Sum(name) for name in _COUNTS}
    for row in tallies.annotate(profane=BoolOr("profane_name"), **sums):
        profile, _ = facts.get(row["speaker"], (risk.Profile(), None))
        if profile.profane_name is None:
            profile = replace(profile, profane_name=row["profane"])
        activity = risk.Activity(*(row[name] for name in sums))
        abuse = max(0, activity.abuse - cleared[row["speaker"]])
        facts[row["speaker"]] = profile, replace(activity, abuse=abuse)
    return facts


def _cleared(space: Space, whose: Q) -> dict[int, float]:
    """What the detector held against each speaker in lines that people then rejected."""
    rejected = labels.current(space).filter(origin=Origin.DETECTOR, abusive=False)
    lines = retained(space).filter(whose, fingerprint__in=rejected.values("fingerprint"))
    scores = Subquery(rejected.filter(fingerprint=OuterRef("fingerprint")).values("scores"))
    cleared: dict[int, float] = defaultdict(float)
    for speaker, each in lines.prefetch_related(None).values_list("speaker", scores):
        harms = (each[name] for name in each.keys() - MILD - CONCERNS)
        cleared[speaker] += max(harms, default=0) ** 2
    return cleared
