"""How the routes are grouped, and the errors that they share."""

from dataclasses import dataclass

from django.utils.text import slugify


@dataclass(frozen=True)
class Topic:
    name: str
    description: str
    # The paths that it holds, by how they begin. Routes are listed in this order.
    paths: str

    @property
    def slug(self) -> str:
        return slugify(self.name)

    def place_of(self, path: str) -> int | None:
        starts = enumerate(self.paths.split())
        return next((n for n, start in starts if f"{path}/".startswith(f"{start}/")), None)


TOPICS = (
    Topic(
        "Messages",
        "Sending, checking, editing, deleting, scoring and searching what people say.",
        "messages check score audio relationships rooms status vitals",
    ),
    Topic(
        "Cases",
        "The queue, evidence, decisions, and those who make them.",
        "cases incidents bulk-decisions assignees guidelines agreement exams practice-cases",
    ),
    Topic(
        "Complaints and sanctions",
        "What users file, what follows a decision, and appeals against it.",
        "complaints complaint-links sanctions appeals settings/casework",
    ),
    Topic(
        "Speakers",
        "People by their pseudonyms: their record, notes, other accounts and risk.",
        "speakers link-suggestions settings/risk",
    ),
    Topic("Imports", "Transcripts and recordings from files.", "imports"),
    Topic(
        "Policy",
        "The live policy, its versions, the draft, categories, the lexicon and domains.",
        "policy draft categories lexicon domains presets questionnaire",
    ),
    Topic(
        "Tuning",
        "Teaching, labels, backtests, suggestions, community models and automation.",
        "teaching labels jobs suggestions models accuracy threshold-curve automation "
        "filters settings/tuning",
    ),
    Topic(
        "Webhooks",
        "How the platform hears of sanctions and outcomes, and says what it did about them.",
        "events enforcements webhooks deliveries",
    ),
    Topic(
        "Connections",
        "Setting up Discord, Twitch and Matrix, and the routes that a connector runs on.",
        "connections platforms connection",
    ),
    Topic(
        "Privacy",
        "Export, erasure, legal holds and retention.",
        "exports erasures holds alerts settings/retention",
    ),
    Topic(
        "Insights",
        "Counts and reports that hold no personal data.",
        "insights transparency",
    ),
    Topic(
        "Access",
        "Setting up, keys, staff and the audit log.",
        "me checklist keys staff invitations settings/sign-in audit-log",
    ),
)

ERRORS = {
    400: ("invalid parse_error", "The request is malformed. `details` names each bad field."),
    401: ("not_authenticated authentication_failed", "The key is missing, revoked or expired."),
    403: ("permission_denied", "The key's scope does not allow it."),
    404: ("not_found", "There is no such route, or no such thing in the key's space."),
    405: ("method_not_allowed", "`Allow` lists the route's methods."),
    409: ("refused", "It cannot be done as things stand. `message` says why."),
    411: ("length_required", "A body needs a `Content-Length`."),
    413: ("too_large", "The body is over 10 MB."),
    415: ("unsupported_media_type", "The body's `Content-Type` is not one that the route takes."),
    429: (
        "throttled backlog",
        "The key is over its rate limit, or too many messages wait. Wait `Retry-After` seconds.",
    ),
    500: ("server_error", "A fault of the server's."),
    503: (
        "unavailable",
        "The database is away or full. Send it again after `Retry-After`.",
    ),
}


def place_of(path: str) -> tuple[Topic, int]:
    """`path` is as it stands after `/api/v1/`."""
    for topic in TOPICS:
        if (place := topic.place_of(path.partition(".")[0])) is not None:
            return topic, place
    raise LookupError(f"Add {path} to a topic in {__name__}.")
