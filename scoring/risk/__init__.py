"""How likely a speaker is to bully, after Dadvar, Trieschnigg and de Jong.

See docs/developers/risk.md.
"""

from scoring.risk.assessment import Factor, Risk, assess, averages, rank
from scoring.risk.config import CRITERIA, Combined, Criterion, RiskConfig
from scoring.risk.facts import Activity, Profile, activity, joined_activity, profane_name

__all__ = [
    "CRITERIA",
    "Activity",
    "Combined",
    "Criterion",
    "Factor",
    "Profile",
    "Risk",
    "RiskConfig",
    "activity",
    "assess",
    "averages",
    "joined_activity",
    "profane_name",
    "rank",
]
