from moderation.incidents.models.incidents import Incident, Kind
from moderation.incidents.models.pairs import LineSigns, PairLines, PendingPairs
from moderation.incidents.models.raids import Finding, Trace, Unjudged

__all__ = [
    "Finding",
    "Incident",
    "Kind",
    "LineSigns",
    "PairLines",
    "PendingPairs",
    "Trace",
    "Unjudged",
]
