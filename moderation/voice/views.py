import re
from uuid import UUID

from django.http import HttpResponse

from moderation.accounts.access import StaffRequest, page
from moderation.accounts.rights import Right
from moderation.voice import actions

_RANGE = re.compile(r"bytes=(\d{1,9})-(\d{0,9})")


@page(Right.REVIEW)
def clip(request: StaffRequest, case_id: int, fingerprint: UUID) -> HttpResponse:
    audio = actions.play(request.actor, case_id, fingerprint)
    response = HttpResponse(audio, "audio/mpeg", headers={"Accept-Ranges": "bytes"})
    # Safari plays nothing from a server that cannot send a part.
    if wanted := _RANGE.fullmatch(request.headers.get("Range", "")):
        start, last = int(wanted[1]), min(int(wanted[2] or len(audio)), len(audio) - 1)
        if start <= last:
            response.content, response.status_code = audio[start : last + 1], 206
            response["Content-Range"] = f"bytes {start}-{last}/{len(audio)}"
    return response
