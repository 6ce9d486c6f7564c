"""Short ways to complain, decide and look at what would be sent."""

from datetime import timedelta
from io import BytesIO
from urllib.parse import urlsplit

from django.db import connection
from PIL import Image

from moderation.accounts.actors import Actor
from moderation.cases.complaints import intake, placement
from moderation.cases.models import Case, Verdict
from moderation.cases.review import decisions
from moderation.cases.review.procedure import set_procedure
from tests.support.community import NOON


def complain(space, reporter="victim", speaker="bully", at=0, text="They will not stop.", **more):
    """As the platform would, about `at` seconds after NOON."""
    time = None if at is None else NOON + timedelta(seconds=at)
    asked = intake.Filing(
        who=speaker, exact=True, exact_room=True, reporter=reporter, time=time, text=text, **more
    )
    return intake.file_for_user(Actor.system(space), asked)


def complain_in_public(space, who="bully", address="192.0.2.1", text="They will not stop.", **more):
    complaint = intake.file_in_public(
        space, intake.Filing(who=who, address=address, text=text, **more)
    )
    placement.work()
    complaint.refresh_from_db()
    return complaint


def judge(actor, case, verdict="confirm", **more):
    """Decide the case as it now stands, and bring the object up to date."""
    seen = Case.objects.get(pk=case.pk)
    if verdict == "confirm" and not seen.flag_count:
        more.setdefault("public_reason", "You kept on at another player.")
    decision = decisions.decide(actor, case.pk, Verdict(verdict), revision=seen.revision, **more)
    case.refresh_from_db()
    return decision


def configure(space, **values):
    set_procedure(Actor.system(space), **values)


def someone_waits_for_a_lock():
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT 1 FROM pg_locks WHERE NOT granted AND pid IN"
            " (SELECT pid FROM pg_locks JOIN pg_database ON oid = database"
            " WHERE datname = current_database())"
        )
        return cursor.fetchone()


def path_of(url):
    return urlsplit(url).path


def picture(format="PNG", size=(60, 40), **options):
    file = BytesIO()
    Image.new("RGB", size, "teal").save(file, format, **options)
    file.name = f"shot.{format.lower()}"
    file.seek(0)
    return file
