"""How a new account's lines resemble those of someone who was banned."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

from django.db.models import QuerySet

from moderation.accounts.actors import Actor
from moderation.cases import queries as cases
from moderation.cases.models import Case, Complaint, Flag, Sanction, Status
from moderation.transcripts.models import Message, Speaker
from moderation.transcripts.pseudonyms.handles import Words, words_of
from moderation.transcripts.pseudonyms.names import PATTERN
from moderation.transcripts.queries import messages
from scoring.categories import CONCERNS

# Of each account, only so many of the latest lines and flags are compared.
LINES = 100
_SHORTEST, _LONGEST = 4, 60
# The share of their runs of three words that two lines have in common, if one repeats the other.
_ALIKE = 0.6
# Anyone may say "good luck have fun", so harmless lines count only once they add up to this.
_WORDS_REPEATED = 10
# Likewise a greeting is no pursuit.
_APPROACHES = 3


class LineIndex:
    """Lines by their runs of three words, to find those that another repeats."""

    def __init__(self, texts: Iterable[str]) -> None:
        self._holders: dict[Words, list[Words]] = defaultdict(list)
        for words in {_words(text) for text in texts}:
            for run in _runs(words):
                self._holders[run].append(words)

    def repeated_by(self, text: str) -> Words | None:
        runs = _runs(_words(text))
        shared = Counter(line for run in runs for line in self._holders.get(run, ()))
        alike = (x for x, n in shared.most_common(3) if n >= _ALIKE * max(len(runs), len(x) - 2))
        return next(alike, None)


@dataclass(frozen=True)
class Banned:
    ban: Sanction
    # The pseudonyms of those whom their confirmed cases were about, and of who reported them.
    targets: frozenset[str]
    lines: Sequence[Message]

    @classmethod
    def of(cls, actor: Actor, ban: Sanction) -> "Banned":
        upheld = cases.cases(actor).filter(
            speaker=ban.speaker_id, status=Status.CONFIRMED, concern=False
        )
        complaints = Complaint.objects.filter(case__in=upheld, reporter__isnull=False)
        reporters = complaints.values_list("reporter__pseudonym", flat=True)[:LINES]
        targets = frozenset([*_targets(upheld), *reporters])
        return cls(ban, targets, _latest(actor, ban.speaker_id))

    @property
    def since(self) -> datetime:
        """When the ban was decided, by the clock of the messages, which may have come late."""
        case = self.ban.case
        return self.ban.decision.created_at - max(timedelta(), case.opened_at - case.ended_at)


@dataclass(frozen=True)
class Newcomer:
    speaker: Speaker
    first_spoke_at: datetime | None
    lines: Sequence[Message]
    # How many of their flags, but for those that staff rejected, are aimed at each pseudonym.
    attacked: Counter[str]

    @classmethod
    def of(cls, actor: Actor, speaker: Speaker) -> "Newcomer":
        times = messages(actor).filter(speaker=speaker).values_list("time", flat=True)
        theirs = cases.cases(actor).filter(speaker=speaker, concern=False, blind_check=False)
        attacked = Counter(_targets(theirs.exclude(status=Status.REJECTED)))
        return cls(speaker, times.order_by("time").first(), _latest(actor, speaker.pk), attacked)

    def reasons(self, banned: Banned) -> list[str]:
        """Why they may be that person. Empty if there is too little to go on."""
        if self.first_spoke_at is None or self.first_spoke_at < banned.since:
            return []
        if self.speaker.pseudonym in banned.targets or self.speaker.pk == banned.ban.speaker_id:
            return []
        found = [*self._pursuits(banned), *self._repeats(banned)]
        name = banned.ban.speaker.pseudonym
        return [f"They first spoke after {name} was banned.", *found] if found else []

    def _pursuits(self, banned: Banned) -> Iterator[str]:
        addressed = Counter(name for line in self.lines for name in _addressed(line))
        for target in sorted(banned.targets):
            who = f"{target}, who was the target of {banned.ban.speaker.pseudonym}"
            if count := self.attacked[target]:
                yield f"{count} flagged {'line is' if count == 1 else 'lines are'} aimed at {who}."
            elif addressed[target] >= max(_APPROACHES, len(self.lines) / 2):
                yield f"{addressed[target]} of their {len(self.lines)} lines are to {who}."

    def _repeats(self, banned: Banned) -> Iterator[str]:
        index = LineIndex(line.text for line in banned.lines)
        repeated = set(filter(None, (index.repeated_by(line.text) for line in self.lines)))
        flagged = repeated & {_words(line.text) for line in banned.lines if line.flagged_for}
        if flagged or sum(map(len, repeated)) >= _WORDS_REPEATED:
            lines = f"{len(repeated)} line{'s' * (len(repeated) > 1)}"
            among = f", including {len(flagged)} that had been flagged" if flagged else ""
            yield f"They repeated {lines} by {banned.ban.speaker.pseudonym}{among}."


def _latest(actor: Actor, speaker_id: int) -> list[Message]:
    """Only their own words: to quote an abuser is not to be them."""
    theirs = messages(actor).filter(speaker=speaker_id).exclude(flagged_for__in=CONCERNS)
    return [line for line in theirs.order_by("-time", "-id")[:LINES] if not line.quoted]


def _targets(among: QuerySet[Case]) -> Iterator[str]:
    flags = Flag.objects.filter(case__in=among).order_by("-time").prefetch_related("key")
    return filter(None, (flag.details.get("target") for flag in flags[:LINES]))


def _addressed(line: Message) -> set[str]:
    return {line.details.get("to", ""), *PATTERN.findall(line.text)}


def _words(text: str) -> Words:
    """Without the names, since the same line may be put to someone else."""
    return words_of(PATTERN.sub(" ", text))[:_LONGEST]


def _runs(words: Words) -> set[Words]:
    return {words[at : at + 3] for at in range(len(words) - 2)} if words[_SHORTEST - 1 :] else set()
