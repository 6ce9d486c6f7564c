"""What the three columns of the review screen are drawn from."""

import zlib
from dataclasses import replace
from functools import cached_property
from typing import Any

from django.core.exceptions import BadRequest
from django.db.models import Prefetch, QuerySet, prefetch_related_objects
from django.http import HttpResponseRedirect, QueryDict
from django.utils.http import urlencode

from moderation.accounts.access import StaffRequest, go
from moderation.cases import queries
from moderation.cases.evidence import display, excerpts, names, snippets
from moderation.cases.forms import DecisionForm, QueueForm, RevealForm
from moderation.cases.models import Case
from moderation.cases.review import timeline, unsent
from moderation.cases.review.decisions import may_undo, obstacle
from moderation.cases.review.queue import priority, worklists
from moderation.cases.views.case_details import case_details
from moderation.common.db import pagination
from moderation.common.text import printable
from moderation.policy.categories import categories_of
from moderation.transcripts import queries as transcripts
from moderation.transcripts.display import name_rooms
from moderation.transcripts.models import Room

MORE_LINES = 25
NEW_LINES = 10
BACKLOG_COUNTED = 10_000


class Desk:
    """The queue as one moderator has filtered it. The filters travel in every link."""

    def __init__(self, request: StaffRequest) -> None:
        self.request, self.actor = request, request.actor
        self.categories = categories_of(request.actor.space.pk)
        self.form = QueueForm(request.GET, self.categories)
        if not self.form.is_valid():
            raise BadRequest
        self.filters = self.form.filters()
        self.cursor = request.GET.get("cursor")
        self.params = {name: value for name, value in self.form.cleaned_data.items() if value}
        place = {"cursor": self.cursor} if self.cursor else {}
        self.links = {"filters": urlencode(self.params), "query": urlencode(self.params | place)}

    @cached_property
    def worklist(self) -> QuerySet[Case]:
        return worklists.worklist(self.actor, self.filters)

    @cached_property
    def page(self) -> pagination.Page[Case]:
        return worklists.listing(self.worklist, self.filters.order, self.cursor)

    @cached_property
    def head(self) -> list[int | None]:
        if not (self.cursor or self.page.next):
            return [case.room_id for case in self.page.rows]
        return worklists.head(self.worklist, self.filters.order)

    @cached_property
    def every_room(self) -> list[int | None]:
        """As `head`, but whichever room is chosen."""
        if not self.filters.room:
            return self.head
        anywhere = worklists.worklist(self.actor, replace(self.filters, room=None))
        return worklists.head(anywhere, self.filters.order)

    def go_to(self, case: Case | None) -> HttpResponseRedirect:
        if case is None:
            return go(self.request, "queue", **self.params)
        stays = {"cursor": self.cursor} if self.cursor and case in self.page.rows else {}
        return go(self.request, "case", case.pk, **self.params, **stays)

    def queue_column(self) -> dict[str, Any]:
        total = len(self.head)
        backlog = transcripts.backlog(self.actor.space, up_to=BACKLOG_COUNTED)
        appeals = queries.open_appeals(self.actor)
        for_admins = worklists.awaiting_admin(self.actor)
        incidents = [] if self.cursor else worklists.incidents(self.actor, self.filters)
        state = [
            (
                c.pk,
                c.revision,
                c.claimant not in (None, self.actor.user) and c.claimed_by_id,
                c.assignee_id,
                c.escalated,
                c.overdue,
                c.reporter_count,
                c.answered,
            )
            for c in self.page.rows
        ]
        rooms = sorted({*filter(None, self.every_room)})
        shown = state, incidents, total, backlog, appeals, for_admins, rooms
        return {
            "page": self.page,
            "incidents": incidents,
            "first": priority.FIRST,
            "rows": self._rows,  # Called only if the list is drawn, which most polls spare.
            "total": min(total, worklists.COUNTED),
            "and_more": total > worklists.COUNTED,
            "backlog": backlog,
            "backlog_is_longer": backlog.pending == BACKLOG_COUNTED,
            "appeals": appeals,
            "for_admins": for_admins,
            "status": self.filters.status,
            "filtered": self.params.keys() - {"status"},
            **self.links,
            "cursor": self.cursor,
            # Lets a poll be answered with "nothing new", which leaves focus and scroll alone.
            "version": str(zlib.crc32(repr(shown).encode())),
        }

    def _rows(self) -> list[tuple[Case, list[snippets.FlaggedLine]]]:
        lines = snippets.worst_lines(self.actor, self.page.rows, 1)
        if lines:
            self.actor.audit_read("case")
        return [(case, lines[case.pk]) for case in self.page.rows]

    def _new_lines(self, case: Case, typed: QueryDict) -> list[snippets.FlaggedLine]:
        """The worst of what came in after a refused decision's case was read."""
        read = number(typed.get("revision"))
        if read is None or not case.only_grew_since(read):
            return []
        return snippets.worst_lines(self.actor, [case], NEW_LINES, {case.pk: read})[case.pk]

    def filter_form(self, beside: Case | None = None) -> QueueForm:
        """All the screen's rooms are named here at once, with that of the case `beside` it."""
        rooms = worklists.commonest_rooms(self.actor, self.every_room, self.page.rows)
        if chosen := self.filters.room:
            rooms.update(transcripts.rooms(self.actor).filter(pk=chosen))
        cases = filter(None, [beside, *self.page.rows])
        name_rooms(self.actor.space, [*rooms, *(case.room for case in cases)])
        offered = sorted((printable(room.shown_name[:60]), room.pk) for room in rooms)
        self.form.fields["room"].widget.choices = [("", "Any room"), *((k, n) for n, k in offered)]
        return self.form

    def conversation_column(self, case: Case) -> dict[str, Any]:
        actor, more = self.actor, depth(self.request)
        actor.audit_read("case", case.pk)
        prefetch_related_objects([case], Prefetch("room", Room.objects.select_related("key")))
        place = self.request.GET.get("flags", "")
        excerpt = excerpts.excerpt(actor, case, place, more * MORE_LINES)
        lines, flags = names.replace_again(actor.space, case.room_id, excerpt.lines, excerpt.flags)
        contents = queries.contents(case)
        pins = queries.pins(actor, case) if contents.pins else []
        shown = display.show_lines(lines, flags, mask=actor.masks_slurs, pins=pins)
        # The worst first, so that nobody rejects a threat on seeing only the taunt before it.
        reasons = [(each.flag, list(display.show_highlights(each))) for each in shown if each.flag]
        reasons.sort(key=lambda reason: -reason[0].gravity)
        return {
            "case": case,
            "contents": contents,
            "lines": shown,
            "more": more + 1,
            "reasons": reasons,
            "excerpt": excerpt,
            "flags_place": place,
            **self.links,
        }

    def case_columns(self, case: Case, typed: QueryDict) -> dict[str, Any]:
        """`typed` is a decision that was refused or is unfinished. It goes back into the form."""
        actor, conversation = self.actor, self.conversation_column(case)
        contents = conversation["contents"]
        decisions = queries.decisions(actor, case) if contents.decisions else []
        appeal_id = number(typed.get("appeal") or self.request.GET.get("appeal"))
        last = decisions[-1] if decisions else None
        kept = unsent.of(actor, case)
        written = {"note": kept.note, "public_reason": kept.public_reason}
        ticked = set(typed.getlist("rejected_highlights"))
        on_page = {each.id for _, highlights in conversation["reasons"] for each in highlights}
        return {
            **conversation,
            **case_details(actor, case, decisions, typed, appeal_id),
            "typed": typed,
            "notes": timeline.notes(actor, case) if contents.entries else [],
            "new_lines": self._new_lines(case, typed),
            "rejected": last.rejected_highlights if last and "revision" not in typed else ticked,
            "rejected_elsewhere": excerpts.highlights_among(case, ticked - on_page),
            "read_flags": _read_so_far(conversation["excerpt"], typed),
            "history": queries.history(actor, case),
            "decisions": display.with_notes(actor.space, case, decisions),
            "undoable": last
            if last and may_undo(actor, last) and not hasattr(last, "successor")
            else None,
            "colleague": case.claimant if case.claimant != actor.user else None,
            "obstacle": obstacle(actor, case) if case.decidable else "",
            "decision_form": DecisionForm(initial=written | typed.dict()),
            "for_colleagues": kept.for_colleagues,
            "reveal_form": RevealForm(auto_id="reveal_%s"),
            "speakers": dict.fromkeys([case.speaker and case.speaker.pseudonym])
            | dict.fromkeys(shown.line.speaker for shown in conversation["lines"]),
        }


def _read_so_far(excerpt: excerpts.Excerpt, typed: QueryDict) -> str:
    """The flags of this page and of those before it, which go with the decision."""
    if not excerpt.partial:
        return ""
    read = {*typed.get("read_flags", "").split(), *(str(f.fingerprint) for f in excerpt.flags)}
    return " ".join(sorted(read))


def depth(request: StaffRequest) -> int:
    """How many times more context has been asked for."""
    return min(number(request.GET.get("more")) or 0, 10)


def number(text: str | None) -> int | None:
    return int(text) if text and text.isdecimal() and len(text) < 19 else None
