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
from moderation.cases.models.events import Enforcement, Event, Result, Topic
from moderation.cases.models.handling import ORDINARY, Handling
from moderation.cases.models.holds import Hold
from moderation.cases.models.procedure import Exam, HelpLine, Procedure, Question
from moderation.cases.models.sanctions import (
    Appeal,
    Consequence,
    Outcome,
    Removal,
    Sanction,
    SanctionEnd,
)
from moderation.cases.models.throughput import ScoredBatch

__all__ = [
    "ORDINARY",
    "UNDECIDED",
    "Appeal",
    "BulkDecision",
    "Case",
    "Complaint",
    "Confidence",
    "Consequence",
    "Decision",
    "Enforcement",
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
    "Removal",
    "Result",
    "Sanction",
    "SanctionEnd",
    "ScoredBatch",
    "Screenshot",
    "SearchResult",
    "Stage",
    "Status",
    "Topic",
    "UnsentText",
    "Verdict",
]
