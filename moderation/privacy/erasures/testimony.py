"""Words on which a decision rests keep an erased name until the decision is made.

Otherwise anyone could blank a complaint against a friend, by taking its words for a name.
"""

from operator import attrgetter

from moderation.accounts.models import Space
from moderation.cases.models import UNDECIDED, Complaint, Entry, Remark
from moderation.privacy.erasures.sweeps import WRITINGS, Person

SWEEPS = [sweep for sweep in WRITINGS if sweep.model in (Complaint, Remark, Entry)]


def undecided(space: Space, person: Person) -> list[int]:
    """The undecided cases whose complaints, remarks or notes name the person."""
    found: set[int] = set()
    for sweep in SWEEPS:
        case_of = attrgetter(f"{sweep.case.replace('__', '.')}_id")
        rows = sweep.rows(space).filter(**{f"{sweep.case}__status__in": UNDECIDED})
        found.update(
            case_of(row) for row in rows.iterator(sweep.chunk) if sweep.strike(row, person)
        )
    return sorted(found)
