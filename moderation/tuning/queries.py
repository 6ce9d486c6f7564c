from dataclasses import dataclass
from datetime import date

from django.db.models import Count, Q, QuerySet
from django.db.models.functions import TruncDate
from django.utils import timezone

from moderation.accounts.actors import Actor
from moderation.accounts.rights import Right
from moderation.cases import queries as cases
from moderation.cases.models import UNDECIDED, Case, Decision, Status
from moderation.policy import changes
from moderation.policy.categories import categories_of
from moderation.policy.models import LearnedModel
from moderation.policy.queries import Proposed
from moderation.transcripts import queries as transcripts
from moderation.transcripts.models import Pending, Speaker
from moderation.tuning import labels
from moderation.tuning.models import GIVEN, Job, Suggestion
from moderation.tuning.suggestions import KEPT, change_of
from moderation.vault.keys import today
from scoring.categories import CONCERNS
from scoring.learning.examples import LEAST_LABELS, LEAST_OF_A_CLASS

SPEAKER_LISTS = ("watched", "protected")


@dataclass(frozen=True)
class Offer:
    suggestion: Suggestion
    change: changes.Change
    drafted: bool

    @property
    def gain(self) -> int:
        """The decided cases that it would put right, less those that it would get wrong."""
        test = self.suggestion.findings.get("backtest")
        signs = {"spared": 1, "caught": 1, "lost": -1, "revived": -1}
        return sum(sign * test[name]["count"] for name, sign in signs.items()) if test else 0


def suggestions(actor: Actor) -> QuerySet[Suggestion]:
    actor.require(Right.MANAGE)
    expired = Q(key__day__lte=today() - KEPT) | Q(case__in=cases.expired_in(actor.space))
    return Suggestion.objects.filter(space=actor.space).exclude(expired).select_related("key")


def offers(actor: Actor, draft: Proposed) -> list[Offer]:
    """The suggestions that are not live yet, with those that would fix the most cases first."""
    live, drafted = changes.entries(draft.live.policy), draft.changes
    found = [
        Offer(each, change, change.key in drafted)
        for each in suggestions(actor).order_by("pk")
        if each.changes and not live.get((change := change_of(each)).key)
    ]
    return sorted(found, key=lambda offer: -offer.gain)


def all_jobs(actor: Actor) -> QuerySet[Job]:
    actor.require(Right.MANAGE)
    return Job.objects.filter(space=actor.space, key__day__gt=today() - KEPT)


def models(actor: Actor) -> QuerySet[LearnedModel]:
    actor.require(Right.MANAGE)
    return LearnedModel.objects.filter(space=actor.space, category="").defer("data", "speakers")


def verdicts(actor: Actor, category: str) -> tuple[int, int]:
    """How many labels say yes, and how many no. An empty category is abuse in general."""
    actor.require(Right.MANAGE)
    held, yes = labels.current(actor.space), Q(abusive=True)
    if category:
        held, yes = held.filter(categories__contains=[category]), Q(upheld__contains=[category])
    else:
        own = [name for name, each in categories_of(actor.space.pk).items() if each.own]
        about_own = Q(origin__in=GIVEN) | Q(categories__contained_by=own)
        held = held.filter(Q(categories=[]) | ~about_own)
    counts = held.aggregate(yes=Count("pk", filter=yes), no=Count("pk", filter=~yes))
    return counts["yes"], counts["no"]


def lacking_to_learn(actor: Actor) -> str:
    """Why a community model cannot be learned yet, if it cannot."""
    yes, no = verdicts(actor, "")
    if yes + no >= LEAST_LABELS and min(yes, no) >= LEAST_OF_A_CLASS:
        return ""
    return (
        f"Learning takes {LEAST_LABELS} labels, with at least {LEAST_OF_A_CLASS} of each answer. "
        f"So far there are {yes:,} yes and {no:,} no."
    )


def job(actor: Actor, kind: Job.Kind) -> Job | None:
    return all_jobs(actor).filter(kind=kind).order_by("-pk").first()


def left_to_rescore(rescore: Job) -> int:
    waiting = Pending.objects.filter(space=rescore.space_id, failed=False, bulk=True)
    return waiting.filter(pk__lte=rescore.result.get("last", 0)).count()


def automatic_decisions(actor: Actor) -> dict[str, int]:
    actor.require(Right.MANAGE)
    made = Decision.objects.filter(case__space=actor.space, automatic=True)
    overturned = Count("pk", filter=Q(case__status=Status.REJECTED))
    return made.aggregate(made=Count("pk"), overturned=overturned)


def speakers_listed(actor: Actor, show: str) -> QuerySet[Speaker]:
    """Those of one of SPEAKER_LISTS, or else all who have a risk."""
    which = Q(**{f"{show}_until__gt": timezone.now()}) if show else Q(risk__gt=0)
    return transcripts.speakers_of(actor).filter(which)


def cases_against(actor: Actor, speakers: list[Speaker]) -> QuerySet[Case]:
    """A blind check says nothing of its speaker yet, nor a sample unless it was confirmed."""
    listed = cases.cases(actor).filter(status__in=cases.LISTED, speaker__in=speakers)
    listed = listed.exclude(blind_check=True, status__in=UNDECIDED)
    return listed.filter(Q(sample_weight=None) | Q(status=Status.CONFIRMED))


def timeline(actor: Actor, speaker: Speaker) -> dict[date, tuple[int, int]]:
    """For each day, how many retained messages, and how many of them were flagged."""
    rows = transcripts.messages(actor).filter(speaker=speaker).prefetch_related(None)
    days = rows.values(day=TruncDate("time")).annotate(
        said=Count("pk"), flagged=Count("pk", filter=~Q(flagged_for__in=["", *CONCERNS]))
    )
    return {row["day"]: (row["said"], row["flagged"]) for row in days}
