"""Backtests: the same history, scored under the live policy and under another."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from typing import Any
from uuid import UUID

from django.db.models import Max

from moderation.accounts.models import Space
from moderation.cases.detection.episodes import GAP
from moderation.cases.evidence.copies import lines_of
from moderation.cases.models import Evidence
from moderation.policy.queries import Live
from moderation.transcripts.models import Pending
from moderation.transcripts.queries import for_scoring, friends, retained
from moderation.transcripts.readings import Originals, read_with_originals
from moderation.tuning import examples, labels
from moderation.tuning.filters import backtest as filters
from scoring import Kind, Message, Policy, Reading, Score, Scorer

Progress = Callable[[float], None]

MESSAGES = 50_000
CASES = 2000
_CHUNK = 1000


def part(progress: Progress, start: float, end: float) -> Progress:
    """The progress of one step, as a stretch of the whole."""
    return lambda done: progress(start + (end - start) * done)


class Replay:
    """The latest retained messages, and the latest decided cases with their conversations."""

    def __init__(self, space: Space, live: Live, progress: Progress) -> None:
        failed = Pending.objects.filter(space=space, failed=True).values("pk")
        scored = retained(space).exclude(pk__in=failed)
        rows = list(scored.order_by("-time", "-pk")[:MESSAGES])
        recent = {row.fingerprint: for_scoring(row) for row in reversed(rows)}
        self._recent, self._friends = list(recent), friends(rows)
        self._days = len({row.time.date() for row in rows})
        self._span = float(self._days or 1)
        if len(rows) == MESSAGES:  # The limit cuts the earliest day short.
            midnight = rows[-1].time.replace(hour=0, minute=0, second=0, microsecond=0)
            self._span *= len(rows) / max(scored.filter(time__gte=midnight).count(), len(rows))
        self._cases, self._confirmed = _decided(space)
        copied = list(_evidence(self._cases))
        self._lines = {line: message for line, message, _ in copied} | recent
        self._messages = list(self._lines.values())
        originals = {line: kept for line, _, kept in copied}
        originals |= {row.fingerprint: row.originals for row in rows}
        self._space, self._originals = space, [originals[line] for line in self._lines]
        self._readings = self._read(live.scorer, range(len(self._messages)), progress)
        self.live_scores = self._judge(live.scorer, self._readings)

    def read_under(self, policy: Policy, progress: Progress) -> list[Reading]:
        return self._read(Scorer(policy), range(len(self._messages)), progress)

    def backtest(
        self,
        policy: Policy,
        progress: Progress,
        affected: Callable[[Message, Reading], bool] = lambda *_: True,
        respelt: Sequence[Reading] = (),
        *,
        with_filters: bool = False,
    ) -> dict[str, Any]:
        """What `policy` would change. Lines that are not `affected` are not read again.

        `respelt`, from `read_under`, is a second reading in which to look for affected lines.
        """
        scorer, readings = Scorer(policy), list(self._readings)
        again = [
            i
            for i, each in enumerate(self._messages)
            if affected(each, readings[i]) or (respelt and affected(each, respelt[i]))
        ]
        fresh = self._read(scorer, again, progress)
        for index, reading in zip(again, fresh, strict=True):
            readings[index] = reading
        before, after = self.live_scores, self._judge(scorer, readings)

        confirmed = [each for each in self._cases.items() if each[0] in self._confirmed]
        rejected = [each for each in self._cases.items() if each[0] not in self._confirmed]
        were, would_be = ([(None, run) for run in self._episodes(x)] for x in (before, after))
        return {
            "messages": len(self._recent),
            "days": self._days,
            "decided": len(self._cases),
            "before": len(were) / self._span,
            "after": len(would_be) / self._span,
            "added": self._only(after, before, would_be),
            "dropped": self._only(before, after, were),
            "lost": self._only(before, after, confirmed),
            "caught": self._only(after, before, confirmed),
            "spared": self._only(before, after, rejected),
            "revived": self._only(after, before, rejected),
            "filters": self._filters(policy, readings, rejected) if with_filters else [],
        }

    def _filters(
        self,
        policy: Policy,
        readings: Sequence[Reading],
        rejected: Sequence[tuple[int, list[UUID]]],
    ) -> list[dict[str, Any]]:
        read = dict(zip(self._lines, readings, strict=True))
        recent = {line: (self._lines[line], read[line]) for line in self._recent}
        cleared = {line for _, lines in rejected for line in lines}
        return filters.outcomes(policy, recent, self._friends, cleared, self._span)

    def _only(
        self,
        these: Mapping[UUID, Score],
        others: Mapping[UUID, Score],
        groups: Sequence[tuple[int | None, list[UUID]]],
    ) -> dict[str, Any]:
        """The groups of lines that `these` scores flag and the `others` do not."""
        flagged = [
            (case_id, lines, hits[0])
            for case_id, lines in groups
            if (hits := [each for each in lines if each in these and these[each].flagged])
        ]
        found = [
            (case_id, first)
            for case_id, lines, first in flagged
            if not any(others[each].flagged for each in lines if each in others)
        ]
        distinct = list({self._lines[line].text: (id_, line) for id_, line in found}.values())
        shown = examples.spread(distinct)
        return {
            "count": len(found),
            "of": len(flagged),
            "a_day": len(found) / self._span,
            "examples": [examples.refer(line, these[line].highlights, id_) for id_, line in shown],
        }

    def _read(self, scorer: Scorer, indexes: Sequence[int], progress: Progress) -> list[Reading]:
        readings: list[Reading] = []
        for start in range(0, len(indexes), _CHUNK):
            progress(start / len(indexes))
            lines = [
                (self._messages[i], self._originals[i]) for i in indexes[start : start + _CHUNK]
            ]
            readings += read_with_originals(scorer, self._space.pk, lines)
        return readings

    def _judge(self, scorer: Scorer, readings: Sequence[Reading]) -> dict[UUID, Score]:
        scores = scorer.judge(self._messages, readings, self._friends)
        return dict(zip(self._lines, scores, strict=True))

    def _episodes(self, scores: Mapping[UUID, Score]) -> Iterator[list[UUID]]:
        """The recent flags, grouped as cases are."""
        threads: dict[object, list[list[UUID]]] = defaultdict(list)
        for fingerprint in self._recent:
            if scores[fingerprint].flagged:
                line = self._lines[fingerprint]
                runs = threads[line.room, line.speaker or fingerprint]
                last = self._lines[runs[-1][-1]].time if runs else None
                if not (last and line.time and line.time - last <= GAP):
                    runs.append([])
                runs[-1].append(fingerprint)
        return (run for runs in threads.values() for run in runs)


def _decided(space: Space) -> tuple[dict[int, list[UUID]], set[int]]:
    held = labels.current(space).exclude(case=None)
    latest = held.values("case").annotate(at=Max("decided_at")).order_by("-at")[:CASES]
    rows = held.filter(case__in=[row["case"] for row in latest]).order_by("-decided_at", "time")
    cases, confirmed = defaultdict(list), set()
    for case_id, fingerprint, abusive in rows.values_list("case_number", "fingerprint", "abusive"):
        assert case_id is not None
        cases[case_id].append(fingerprint)
        if abusive:
            confirmed.add(case_id)
    return cases, confirmed


def _evidence(case_ids: Collection[int]) -> Iterator[tuple[UUID, Message, Originals]]:
    for evidence in Evidence.objects.filter(case__in=case_ids).select_related("key").iterator(200):
        for line in lines_of(evidence):
            room = str(evidence.room_id)
            message = Message(line.own_text, line.speaker, room, line.time, kind=Kind(line.kind))
            replaced = evidence.originals.get(line.fingerprint.hex, ())
            yield line.fingerprint, message, {"replaced": replaced}
