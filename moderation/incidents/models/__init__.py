from moderation.incidents.models.incidents import Incident, Kind
from moderation.incidents.models.pairs import LineSigns, PairLines, PendingPairs

__all__ = [
    "Incident",
    "Kind",
    "LineSigns",
    "PairLines",
    "PendingPairs",
]
