"""What a connector for one platform provides, and what it is given.

A platform's folder knows that platform alone. The runner knows Upstander's public API, and decides
what is to be done, in which order, and whether it has been done already.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, Literal, Protocol

# Anything that JSON can hold.
Json = dict[str, Any]


class Unavailable(Exception):  # noqa: N818
    """The platform cannot be reached, or asks us to wait. The same call is made again later."""

    def __init__(self, reason: str, retry_after: float = 0) -> None:
        super().__init__(reason)
        self.retry_after = retry_after


class SignInRefused(Exception):  # noqa: N818
    """The platform refuses the connection itself, and only an admin can mend that.

    Give `retry_after` while an admin is expected to, as in approving a device code.
    """

    def __init__(self, reason: str, retry_after: float = 0) -> None:
        super().__init__(reason)
        self.retry_after = retry_after


class Failed(Exception):  # noqa: N818
    """The platform will not do this. Moderators read the reason, so it names nobody."""


@dataclass(frozen=True)
class Line:
    """A message, a new wording of one, or an arrival. Every id is the platform's own."""

    id: str
    room: str
    room_name: str
    speaker: str
    speaker_name: str
    time: datetime
    text: str = ""
    kind: Literal["text", "joined"] = "text"
    # The speaker of the message that this one answers.
    to: str | None = None
    # The spans of `text` that someone else wrote: a forward, or a reply's quotation.
    quoted: Sequence[tuple[int, int]] = ()
    edited_at: datetime | None = None


@dataclass(frozen=True)
class Report:
    """A member's complaint. The platform vouches for who made it."""

    id: str
    reporter: str
    speaker: str
    text: str
    # The reported message, which Upstander may not have been sent yet.
    line: Line | None = None
    language: str | None = None


@dataclass(frozen=True)
class Measure:
    """A restriction on a speaker or, for `slow`, on a room."""

    kind: Literal["mute", "suspend", "ban", "slow"]
    subject: str
    # None for a ban.
    until: datetime | None
    # For the speaker and the platform's moderators, and never for the room. It holds no link.
    reason: str
    # The same each time that this measure is tried.
    key: str


@dataclass(frozen=True)
class Plan:
    """How a measure will be set. It is stored first, so that a crash cannot disown the measure."""

    # For the dry run and the case. It names nobody: "Time out for 10 minutes".
    summary: str
    # What the platform's folder needs to set the measure, to know it as its own, and to undo it.
    details: Json = field(default_factory=dict)
    # When to plan and apply it again, if the platform cannot hold it for its whole length.
    renew_at: datetime | None = None


@dataclass(frozen=True)
class Room:
    id: str
    name: str


@dataclass(frozen=True)
class Checkup:
    # Whom the token belongs to.
    account: str
    # The rooms that could be watched.
    rooms: Sequence[Room]
    # A sentence for each permission that is missing: what it is called there, and what needs it.
    missing: Sequence[str]


class Store(Protocol):
    """What outlives a restart. Upstander keeps it, sealed, so nothing is written to disk here.

    Keys that begin with `runner:`, `measure:`, `step:`, `done:` or `reports:` are the runner's.
    """

    async def get(self, key: str) -> Json | None: ...

    async def put(self, key: str, value: Json, *, speaker: str | None = None) -> None:
        """Give `speaker` for what is about one person, so that it is erased with them."""

    async def delete(self, key: str) -> None: ...

    async def save_secrets(self, secrets: Mapping[str, str]) -> None:
        """Replace some of the connection's secrets, as when a token has been refreshed."""


class Feed(Protocol):
    """Where a platform puts what it reads. Sending the same thing twice does no harm."""

    def said(self, line: Line, *, missed: bool = False) -> None:
        """`missed` is for a line that is not new, as when catching up. No filter deletes it."""

    def deleted(self, message_ids: Sequence[str]) -> None: ...

    def reached(self, position: Json) -> None:
        """Where to resume. It is stored once all that came before it has been delivered."""

    def heard(self) -> None:
        """The platform has shown that the connection is alive, if only by a heartbeat."""

    def rooms_changed(self) -> None:
        """A room or a permission has changed, so `check` should be run again soon."""

    async def reported(self, report: Report) -> str:
        """Files the complaint, and returns the reporter's private link.

        May raise `Failed`, with words for the reporter in their language.
        """


@dataclass(frozen=True)
class Setup:
    # The values of the platform's fields, secrets included, by name.
    values: Mapping[str, str]
    # The ids of the rooms to watch.
    rooms: frozenset[str]
    store: Store
    # Nothing may be written on the platform, though it may still be read.
    dry_run: bool = False


class Platform(Protocol):
    """Made from a `Setup`. Any call may raise `Unavailable`, `SignInRefused` or `Failed`.

    Each call that changes something can be made twice with no second effect, as far as the
    platform allows. It waits out a short rate limit itself.
    """

    async def open(self) -> None:
        """Sign in. This comes before any other call."""

    async def close(self) -> None: ...

    async def check(self) -> Checkup: ...

    async def read(self, feed: Feed, position: Json | None) -> None:
        """Catch up from `position`, and go on until cancelled. Without one, start from now."""

    async def delete(self, room: str, message_ids: Sequence[str], key: str) -> bool:
        """False if the room is not this connection's. A message that is gone already is fine."""

    async def tell(self, speaker: str, text: str, key: str) -> None:
        """Write to one person, in private. The text may hold a private link."""

    async def warn(self, speaker: str, reason: str, key: str) -> None:
        """Give the platform's own kind of warning, if it has one. The runner also calls `tell`."""

    async def plan(self, measure: Measure, held: Plan | None) -> Plan:
        """Only reads. `held` is this connection's present measure on the subject, to be replaced.

        Someone else's measure is never shortened, and never becomes ours to lift.
        """

    async def apply(self, measure: Measure, plan: Plan) -> None:
        """Also undoes the measure that it replaces. After a crash, it may come hours later."""

    async def stands(self, measure: Measure, plan: Plan) -> bool:
        """Only reads. False if a moderator has lifted or shortened this speaker's measure."""

    async def lift(self, measure: Measure, plan: Plan) -> bool:
        """False, with nothing changed, if what is in force now is someone else's."""


@dataclass(frozen=True)
class Field:
    """Something that an admin types in to set a connection up."""

    name: str
    label: str
    help: str = ""
    kind: Literal["text", "secret", "url"] = "text"
    required: bool = True
    # A regular expression for the whole value.
    pattern: str = r"[!-~]{1,500}"


@dataclass(frozen=True)
class Description:
    """A platform as the settings pages know it, without importing its library."""

    # Also the name of its extra, and of its folder.
    name: str
    label: str
    # A module that is there only if the extra is installed.
    library: str
    # The dotted path of the class that implements `Platform`.
    implementation: str
    fields: Sequence[Field]
    steps: Sequence[str]
