from moderation.incidents.models.incidents import Incident, Kind

__all__ = [
    "Incident",
    "Kind",
]
