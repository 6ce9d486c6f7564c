"""One person keeps contacting another who has asked them to stop, and who does not talk back."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from scoring.messages import Category
from scoring.pairs.contacts import DAY_SECONDS, Contact, Finding, Mark, Plea

RULE = "pattern.campaign.contact"
_LINES = 4
# Lines with less than this between them are one visit.
_PAUSE_SECONDS = 1800
_VISITS = 3
_SPAN_SECONDS = 20 * 3600
# Anyone may leave a room. Once is a plea only against someone who then follows them.
_LINES_AFTER_LEAVING = 5
# What is said this close to a plea is part of it: "I'm not interested."
_PLEA_SECONDS = 120
# A plea lapses once its maker has written so many lines back, and half as many as they got.
_REPLIES = 3
# One "stop it" may be a joke. Until there is more, any line this soon is taken for a reply.
_PROMPT_SECONDS = 60
_LABELS: dict[str, str] = {
    Plea.WORDS: "Asked to stop",
    Plea.BLOCKED: "Blocked them",
    Plea.MUTED: "Muted them",
    Plea.LEFT: "Left to get away",
}
_DEEDS: dict[str, str] = {
    Plea.WORDS: "asked them to stop",
    Plea.BLOCKED: "blocked them",
    Plea.MUTED: "muted them",
    Plea.LEFT: "left without answering",
}


@dataclass
class _Run:
    """All from a plea until it lapses."""

    pleas: list[Contact] = field(default_factory=list)
    contacts: list[Contact] = field(default_factory=list)
    replies: int = 0
    # It stays one whatever follows: a victim who gives in and answers has still been pursued.
    is_campaign: bool = False

    def add(self, contact: Contact) -> None:
        self.contacts.append(contact)
        self.is_campaign = self.is_campaign or self._is_enough()

    def may_answer(self, line: Contact) -> bool:
        is_light = len(self.pleas) == 1 and self.pleas[0].plea in (Plea.WORDS, Plea.LEFT)
        waits = (line.seconds - each.seconds for each in self.contacts[-1:])
        return line.sure or (is_light and any(wait <= _PROMPT_SECONDS for wait in waits))

    @property
    def has_lapsed(self) -> bool:
        return self.replies >= max(_REPLIES, len(self.contacts) / 2)

    def _is_enough(self) -> bool:
        lines = self.contacts
        if len(lines) < max(_LINES, 3 * self.replies):
            return False
        if lines[-1].seconds - lines[0].seconds < _SPAN_SECONDS:
            return False
        pauses = sum(b.seconds - a.seconds >= _PAUSE_SECONDS for a, b in pairwise(lines))
        is_plain = len(self.pleas) > 1 or self.pleas[0].plea != Plea.LEFT
        follows = len(lines) >= _LINES_AFTER_LEAVING and len({each.room for each in lines}) > 1
        return pauses + 1 >= _VISITS and (is_plain or follows)


def find(said: Sequence[Contact], answered: Sequence[Contact]) -> Finding | None:
    """`said` are the speaker's lines to the other person, and `answered` are that person's."""
    runs = [run for run in _runs(said, answered) if run.is_campaign]
    if not runs:
        return None
    pleas = [each for run in runs for each in run.pleas]
    lines = [each for run in runs for each in run.contacts]
    deeds = " and ".join(deed for how, deed in _DEEDS.items() if how in {x.plea for x in pleas})
    days = round((lines[-1].seconds - lines[0].seconds) / DAY_SECONDS) + 1
    rooms = len({each.room for each in lines})
    return Finding(
        Category.STALKING,
        f"Kept contacting {{target}}, who had {deeds}: {len(lines)} lines over {days} days, in "
        + (f"{rooms} rooms." if rooms > 1 else "one room."),
        [Mark(each.line, {RULE: 1}, "Unwanted contact") for each in lines],
        {each.line: _LABELS[each.plea] for each in pleas},
    )


def standing_plea(said: Sequence[Contact], answered: Sequence[Contact]) -> Contact | None:
    """The other person's latest plea, unless they have since taken up the talk again."""
    last = [*_runs(said, answered)][-1]
    plain = [each for each in last.pleas if each.plea != Plea.LEFT or last.is_campaign]
    return plain[-1] if plain else None


def _runs(said: Sequence[Contact], answered: Sequence[Contact]) -> Iterator[_Run]:
    """The last is the one that has not lapsed, and may be empty."""
    worded = [each.seconds for each in answered if each.plea and each.plea != Plea.LEFT]
    # Within an instant the speaker's lines come first, so none is taken to follow its own answer.
    lines = [(x, False) for x in said if x.sure] + [(x, True) for x in answered]
    run, was_answer = _Run(), False
    for line, is_answer in sorted(lines, key=lambda each: (each[0].seconds, each[1], each[0].line)):
        if is_answer and not run.may_answer(line):
            continue
        if is_answer and line.plea:
            run.pleas.append(line)
        elif run.pleas and is_answer:
            run.replies += all(abs(line.seconds - each) > _PLEA_SECONDS for each in worded)
        # "Stop it" in answer is no pursuit. "Please stop ignoring me", unprompted, is.
        elif run.pleas and (not line.plea or (line.plea == Plea.WORDS and not was_answer)):
            run.add(line)
        was_answer = is_answer
        if run.has_lapsed:
            yield run
            run = _Run()
    yield run
