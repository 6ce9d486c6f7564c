"""One line among its neighbours: runs of jabs, protests, echoes, pile-ons and friends."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from math import fsum, inf

from scoring.analysis.reading import Reading
from scoring.conversation.reasons import reason
from scoring.links.rules import LINK_RULES
from scoring.messages import Aim, Category, Highlight, Kind, Message, Score
from scoring.policy import DEFAULT_THRESHOLD, Mode, Policy
from scoring.rules.tree import DEFENCE, ECHO, ESCALATION, REPETITION, model_path

# How much of the way to 1 an earlier jab takes a line, for each point of its own score.
_REPETITION = 0.6
_ESCALATION = 0.3
_HALF_LIFE_SECONDS = 300.0
_LARGEST_RISE = 0.7
_PROTEST = 0.1
# Under a community model, the share of a rise that counts once it has brought a line to a flag.
_PAST_A_FLAG = 0.1
PROTEST_SECONDS = 60.0
_ANSWER_SECONDS = 120.0
# Lines with no time are taken to come this far apart.
PACE_SECONDS = 20.0
_ECHO_ADDS = 4  # Words.
_CLAUSE = re.compile(r"[^.,!?]+[.,!?]?")
_ANSWER_KEEPS = 0.4
_NEARLY = 0.99
_BANTER = (Category.INSULT, Category.PROFANITY)
# How much of the way to 1 friendship takes a threshold.
_BANTER_MARGIN = 0.99


@dataclass(frozen=True, slots=True)
class Turn:
    """A notable line. `jabs` holds the categories in which it counts towards a run."""

    index: int
    seconds: float
    message: Message
    reading: Reading
    jabs: Mapping[str, float]

    @property
    def speaker(self) -> str | None:
        return self.message.speaker

    @property
    def addressee(self) -> str | None:
        named = self.message.to or self.reading.mentioned
        return None if named == self.speaker else named

    @property
    def order(self) -> tuple[float, str]:
        """Ties go by the plain words, in which no speaker's name is spelt."""
        return self.seconds, self.reading.normalized


@dataclass
class LineInContext:
    turn: Turn
    around: list[Turn]
    policy: Policy
    enabled: frozenset[str]
    # Each pair, and the second at which it fell out.
    friends: Mapping[frozenset[str], float]

    def score(self) -> Score:
        turn, reading = self.turn, self.turn.reading
        if not turn.jabs:
            return reading.unflagged()
        if self._is_answer(turn):
            faint = {each: self._spared(each) for each in reading.categories}
            return replace(reading, categories=faint, highlights=()).unflagged()

        categories = {**reading.categories, **{each: self._raised(each) for each in turn.jabs}}
        passed = (each for each in turn.jabs if categories[each] >= self._threshold(each))
        flags = tuple(sorted(passed, key=lambda each: (each in _BANTER, -categories[each], each)))
        banter = (each for each in turn.jabs if each not in flags and self._is_banter(each))
        categories |= {each: self._spared(each) for each in banter}
        score = Score(
            reading.overall(categories),
            categories,
            flags,
            reading.highlights,
            target=self._target,
            protested=bool(self._protests),
            supported=reading.supported,
            language=reading.language,
        )
        return self._explained(score) if flags else score

    def _spared(self, category: str) -> float:
        """Of an answer, or banter. A community's labels can rank it up to just short of a flag."""
        keeps = 1 - self._sway * (1 - _ANSWER_KEEPS)
        most = max(_ANSWER_KEEPS, _NEARLY * self.policy.threshold(category))
        return min(keeps, most) * self.turn.reading.categories[category]

    @property
    def _sway(self) -> float:
        return 1.0 if self.turn.reading.sway is None else self.turn.reading.sway

    def _explained(self, score: Score) -> Score:
        turn, category = self.turn, score.flags[0]
        weight = score.categories[category]
        repeats = [each for each in self._run if category in each.jabs]
        joined = {each.speaker for each in self._others if each.jabs and self._joins_in(each)}
        attackers = 1 + len(joined) if score.target else 1
        lasted = turn.seconds - min(each.seconds for each in (turn, *repeats))
        # Under a very low threshold, a line can flag with no word of it standing out.
        whole = Highlight(0, len(turn.message.text), category, model_path(category), weight)
        return replace(
            score,
            score=max(score.score, weight),
            highlights=score.highlights or (whole,),
            attackers=attackers,
            reason=reason(
                self.policy.categories.describe(category),
                highlights=score.highlights,
                aim=turn.reading.aim,
                target=score.target,
                count=len(repeats) + 1,
                seconds=lasted if turn.message.time else None,
                lines=round(lasted / PACE_SECONDS) + 1,
                attackers=attackers,
                protests={each.message.kind for each in self._protests},
                by_target=any(each.speaker == score.target for each in self._protests),
            ),
        )

    def _joins_in(self, other: Turn) -> bool:
        """Unnamed attacks on a "you" are taken to share the target who protested."""
        if other.addressee or self.turn.addressee:
            return other.addressee == self._target
        return other.reading.aim is Aim.LISTENER and other.speaker != self._target

    def _raised(self, category: str) -> float:
        """The line's own score, raised by the speaker's earlier jabs and by any protest."""
        score, sway = self.turn.jabs[category], self._sway
        if not self._is_banter(category):
            rise = fsum(self._rise(category, earlier) for earlier in self._run)
            score += (1 - score) * sway * min(rise, _LARGEST_RISE)
        if self._protests:
            score = min(score + sway * _PROTEST, 1.0)
        if self.turn.reading.sway is None or self._is_own(category):
            return score
        # Or in a heated room, every doubtful line would outrank those that the model is sure of.
        enough = max(self.turn.jabs[category], self._flagged_from(category))
        return min(score, enough + _PAST_A_FLAG * (score - enough))

    def _flagged_from(self, category: str) -> float:
        """Mostly fixed, so that past scores show what another threshold would have flagged."""
        is_slur = any(each.slur for each in self.turn.reading.highlights)
        if is_slur or self.policy.categories.describe(category).grave:
            return max(self.policy.threshold(category), DEFAULT_THRESHOLD)
        return DEFAULT_THRESHOLD

    def _rise(self, category: str, earlier: Turn) -> float:
        if _is_same_doubt(earlier.reading, self.turn.reading):
            return 0
        if category in earlier.jabs:
            weight = _REPETITION * earlier.jabs[category] if REPETITION in self.enabled else 0
        elif ESCALATION in self.enabled and not self._is_own(category):
            abuse = (score for each, score in earlier.jabs.items() if not self._is_own(each))
            weight = _ESCALATION * max(abuse, default=0)
        else:
            weight = 0
        return weight * float(0.5 ** ((self.turn.seconds - earlier.seconds) / _HALF_LIFE_SECONDS))

    def _is_own(self, category: str) -> bool:
        """To break a community's own rule is no step from or towards abuse."""
        return self.policy.categories.describe(category).own

    def _threshold(self, category: str) -> float:
        if self.policy.mode(category) not in (Mode.SUPERVISED, Mode.AUTOMATIC):
            return inf
        threshold = self.policy.threshold(category)
        return (
            threshold + (1 - threshold) * _BANTER_MARGIN if self._is_banter(category) else threshold
        )

    @cached_property
    def _others(self) -> list[Turn]:
        return [each for each in self.around if each.speaker != self.turn.speaker]

    @cached_property
    def _run(self) -> list[Turn]:
        """The speaker's earlier jabs. Equal lines of one instant count for each other."""
        own = (each for each in self.around if each.speaker == self.turn.speaker and each.jabs)
        return [each for each in own if each.order <= self.turn.order and not self._is_answer(each)]

    @cached_property
    def _protests(self) -> list[Turn]:
        """Whoever attacked first cannot turn the tables by protesting."""
        protests = [each for each in self._others if each.reading.protest and self._blames(each)]
        return [each for each in protests if each.speaker not in self._aggressors]

    @cached_property
    def _aggressors(self) -> set[str | None]:
        """Those who went for this speaker before the speaker had jabbed at all."""
        own = (each for each in self.around if each.speaker == self.turn.speaker and each.jabs)
        first = min(each.seconds for each in (self.turn, *own))
        return {each.speaker for each in self._provocations if each.seconds < first}

    @cached_property
    def _provocations(self) -> list[Turn]:
        """Others' lines that would flag on their own, and may be meant for this speaker."""
        return [
            each
            for each in self._others
            if any(score >= self.policy.threshold(kind) for kind, score in each.jabs.items())
            if each.addressee == self.turn.speaker
            or (each.addressee is None and each.reading.aim is Aim.LISTENER)
        ]

    def _blames(self, protest: Turn) -> bool:
        """A protest is against whom it names, else those nearby, else all who just jabbed.

        A bystander's jab takes no blame off the speaker. A later one by their aggressor does.
        """
        speaker = self.turn.speaker
        if protest.addressee:
            return protest.addressee == speaker
        if protest.message.nearby:
            return speaker in protest.message.nearby
        recent = [
            each
            for each in (self.turn, *self.around)
            if each.jabs and 0 <= protest.seconds - each.seconds <= PROTEST_SECONDS
        ]
        attacks = (each.seconds for each in recent if each.speaker in self._aggressors)
        attacked = max(attacks, default=-inf)
        return any(
            each.seconds >= attacked or each.addressee == protest.speaker
            for each in recent
            if each.speaker == speaker
        )

    @cached_property
    def _target(self) -> str | None:
        if self.turn.addressee or self.turn.reading.aim is Aim.GROUP:
            return self.turn.addressee
        for named in (
            {each.addressee for each in self._run} - {None},
            {each.speaker for each in self._protests},
            set(self.turn.message.nearby) - {self.turn.speaker},
        ):
            if len(named) == 1:
                return named.pop()
        return None

    def _is_banter(self, category: str) -> bool:
        """With no target, everyone known to be present has to be a friend."""
        if category not in _BANTER or not self.friends:
            return False
        if not self.turn.jabs.keys() <= set(_BANTER):  # "Die, moron" is more than a name.
            return False
        if any(each.message.kind is not Kind.LEFT for each in self._protests):
            return False
        speaker, seconds = self.turn.speaker, self.turn.seconds
        others = [each.speaker for each in self._others if each.message.kind is not Kind.LEFT]
        present: set[str | None] = {*(self.turn.message.nearby or others)}
        company = {self._target} if self._target else present - {speaker}
        until = [self.friends.get(frozenset({speaker or "", each or ""}), -inf) for each in company]
        left = any(each.speaker == self.turn.addressee for each in self._protests)
        return bool(until) and seconds < min(until) and not left

    def _is_answer(self, turn: Turn) -> bool:
        return self._is_echo(turn) or self._is_defence(turn)

    def _is_defence(self, turn: Turn) -> bool:
        """Whether it tells off an aggressor. With a name in it, the attack must have been plain."""
        reading = turn.reading
        if DEFENCE not in self.enabled or not (reading.rebuff or reading.protest):
            return False
        return turn.jabs.keys() <= set(_BANTER) and any(
            reading.rebuff or other.addressee or not other.jabs.keys() <= set(_BANTER)
            for other in self._provocations
            if 0 < turn.seconds - other.seconds <= _ANSWER_SECONDS
            if other.speaker in self._aggressors and turn.addressee in (None, other.speaker)
        )

    def _is_echo(self, turn: Turn) -> bool:
        """Whether it only hands back another's harsh words: as a question, or as their target."""
        reading = turn.reading
        if ECHO not in self.enabled or not reading.harsh or reading.assents:
            return False
        return any(
            _hands_back(turn, other)
            for other in self._others
            if 0 < turn.seconds - other.seconds <= _ANSWER_SECONDS
            if turn.addressee in (None, other.speaker)
        )


def _is_same_doubt(earlier: Reading, later: Reading) -> bool:
    """An emote or an advert that the model is unsure of gets no worse by being repeated."""
    by_model = all(each.rule == model_path(each.category) for each in later.highlights)
    return by_model and earlier.normalized == later.normalized and later.sway is None


def _hands_back(turn: Turn, other: Turn) -> bool:
    reading, theirs = turn.reading, other.reading
    if not _link_rules(reading) <= _link_rules(theirs):  # The link is this speaker's own.
        return False
    if _repeats_in_shock(reading, theirs):
        return True
    if not reading.harsh <= theirs.harsh or len(reading.offsets) > len(theirs.offsets) + _ECHO_ADDS:
        return False
    verbatim = theirs.normalized.rstrip(".!?") in reading.normalized
    # "Are you an idiot?" attacks, whoever said "idiot" first.
    asks = reading.questioning and not theirs.questioning
    if verbatim:
        return asks or other.addressee == turn.speaker
    return asks and reading.aim is not Aim.LISTENER


def _repeats_in_shock(reading: Reading, theirs: Reading) -> bool:
    """Any words may stand around "drink bleach??", if none of them is harsh."""
    if not (reading.shocked or "?" in reading.normalized):
        return False
    harsh = [x for x in _CLAUSE.findall(reading.normalized) if reading.harsh & _words(x)]
    asks = all(clause.endswith("?") for clause in harsh) and not theirs.questioning
    said = f" {_bare(theirs.normalized)} "
    is_repeated = all(f" {_bare(clause)} " in said for clause in harsh)
    return bool(harsh and theirs.harsh) and is_repeated and (asks or reading.shocked)


def _link_rules(reading: Reading) -> set[str]:
    return {each.rule for each in reading.highlights if each.rule in LINK_RULES}


def _bare(normalized: str) -> str:
    return " ".join(word.rstrip(".,!?") for word in normalized.split() if word[0] != "@")


def _words(normalized: str) -> set[str]:
    return set(_bare(normalized).split())
