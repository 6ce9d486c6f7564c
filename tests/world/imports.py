import io
import zipfile

from tests.support.community import work
from tests.support.imports import bring, upload
from tests.world import PLANTED, Route, planted


def table(what):
    cell = planted(what).replace('"', '""')
    return f'time,speaker,text,{PLANTED}header\n2026-03-01T10:00Z,"{cell}","{cell}",\nsoon,a,b,\n'


def build(world):
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as files:
        files.writestr(planted("member") + ".csv", table("imported"))
    world.imported = bring(world.admin, archive.getvalue(), planted("file"), room=planted("option"))
    world.draft = upload(world.moderator, table("uploaded"), planted("draft"))
    work(world.space)


ROUTES = {
    "imports": Route("moderator"),
    "upload": Route("moderator", "POST"),
    "start-imports": Route("moderator", "POST"),
    "import": Route("moderator", "GET POST", lambda world: [world.imported.pk]),
    "discard-import": Route("moderator", "POST", lambda world: [world.draft.pk]),
    "delete-import": Route("admin", "POST", lambda world: [world.imported.pk]),
}
