from moderation.cases.models.cases import (
    UNDECIDED,
    Case,
    Confidence,
    Evidence,
    Flag,
    Origin,
    Status,
)
from moderation.cases.models.complaints import (
    Complaint,
    Lookup,
    Pin,
    Remark,
    Screenshot,
    SearchResult,
)
from moderation.cases.models.decisions import (
    BulkDecision,
    Decision,
    Entry,
    Reason,
    Stage,
    UnsentText,
    Verdict,
)
from moderation.cases.models.handling import ORDINARY, Handling
from moderation.cases.models.holds import Hold
from moderation.cases.models.procedure import Exam, HelpLine, Procedure, Question
from moderation.cases.models.sanctions import Appeal, Event, Outcome, Sanction, Topic
from moderation.cases.models.throughput import ScoredBatch

__all__ = [
    "ORDINARY",
    "UNDECIDED",
    "Appeal",
    "BulkDecision",
    "Case",
    "Complaint",
    "Confidence",
    "Decision",
    "Entry",
    "Event",
    "Evidence",
    "Exam",
    "Flag",
    "Handling",
    "HelpLine",
    "Hold",
    "Lookup",
    "Origin",
    "Outcome",
    "Pin",
    "Procedure",
    "Question",
    "Reason",
    "Remark",
    "Sanction",
    "ScoredBatch",
    "Screenshot",
    "SearchResult",
    "Stage",
    "Status",
    "Topic",
    "UnsentText",
    "Verdict",
]
