"""Loading the detector before a server forks, so that it starts once and its memory is shared."""

import gc
import logging

from django.db import connection
from django.db.models import Max

from moderation.accounts.models import Space
from moderation.policy.queries import live
from moderation.transcripts.pseudonyms import vocabulary
from scoring import Scorer

# Fewer than the lexicons that the detector keeps loaded.
SPACES = 6

logger = logging.getLogger(__name__)


def warm_up() -> None:
    try:
        vocabulary.load()
        Scorer().load()
        for space in _busiest():
            live(space).scorer.load()
    except Exception:  # Whatever is wrong there, the rest of the site can still be served.
        logger.exception("The detector was not loaded ahead")
    finally:
        connection.close()
    # These objects are never freed. Each full garbage collection would scan them, and delay
    # requests.
    gc.freeze()


def _busiest() -> list[Space]:
    called = Space.objects.annotate(called_at=Max("api_keys__last_used_at"))
    return list(called.exclude(called_at=None).order_by("-called_at")[:SPACES])
