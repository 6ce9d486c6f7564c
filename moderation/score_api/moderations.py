"""OpenAI's `/v1/moderations`."""

import secrets
from typing import Any

from django.http import HttpResponse, JsonResponse
from rest_framework.request import Request

from moderation.common.text import well_formed
from moderation.policy.queries import live
from moderation.score_api import scale
from moderation.score_api.endpoints import MAX_CHARACTERS, MAX_TEXTS, DropIn, ProtocolError
from moderation.transcripts.formats.records import MAX_TEXT
from scoring import Category, Message, Mode, Policy, Score

# Each is the highest of the categories that count towards it. One with none is not detected.
KEYS = (
    *("harassment", "harassment/threatening", "hate", "hate/threatening"),
    *("illicit", "illicit/violent", "self-harm", "self-harm/intent", "self-harm/instructions"),
    *("sexual", "sexual/minors", "violence", "violence/graphic"),
)
# Under these keys, hate counts only where a rule found a call to violence.
_VIOLENT = ("hate/threatening", "violence")
_VIOLENT_RULES = "hate.violence."
_CODES = {401: "invalid_api_key", 404: "unknown_url", 429: "rate_limit_exceeded"}


def wording(error: ProtocolError) -> dict[str, Any]:
    kind = "server_error" if error.status >= 500 else "invalid_request_error"
    return {
        "message": error.message,
        "type": "requests" if error.status == 429 else kind,
        "param": error.details.get("param"),
        "code": error.code or _CODES.get(error.status),
    }


class Moderations(DropIn):
    wording = wording

    def post(self, request: Request) -> HttpResponse:
        messages = [Message(well_formed(text)) for text in _texts(self.asked.get("input"))]
        now = live(self.actor.space)
        reply = {
            "id": f"modr-{secrets.token_hex(16)}",
            # Whichever model was asked for, this is what answered.
            "model": f"upstander-policy-{now.number}",
            "results": [result(score, now.policy) for score in now.scorer.score(messages)],
        }
        return JsonResponse(reply)


def result(score: Score, policy: Policy) -> dict[str, Any]:
    """Where nothing was looked for, no input type is applied: the protocol's way to say so."""
    levels = scale.levels(score, policy)
    violent = any(each.rule.startswith(_VIOLENT_RULES) for each in score.highlights)
    flags, scores, applied = {}, {}, {}
    for key in KEYS:
        categories = [name for name, each in policy.categories.items() if key in each.openai]
        counted = [c for c in categories if c != Category.HATE or violent or key not in _VIOLENT]
        flags[key] = any(each in (*score.flags, *score.concerns) for each in counted)
        # In a language that nothing reads, only a flag means anything.
        trusted = counted if score.supported or flags[key] else ()
        scores[key] = max((levels[each] for each in trusted), default=0.0)
        looked = score.supported and any(policy.mode(each) is not Mode.OFF for each in categories)
        applied[key] = ["text"] if looked or scores[key] else []
    return {
        "flagged": score.flagged,
        "categories": flags,
        "category_scores": scores,
        "category_applied_input_types": applied,
    }


def _texts(given: object) -> list[str]:
    match given:
        case None:
            raise _invalid("Send the text to score as `input`.", "missing_required_parameter")
        case str():
            texts = [given]
        case [_, *_] if all(isinstance(each, str) for each in given):
            texts = list(map(str, given))
        case [_, *_]:  # Parts make up one input between them.
            texts = ["\n".join(map(_part, given))]
        case _:
            raise _invalid("`input` must be a string, or a list of strings or of text parts.")
    if len(texts) > MAX_TEXTS:
        raise _invalid(f"`input` may hold {MAX_TEXTS:,} texts at most.", "array_above_max_length")
    if max(map(len, texts)) > MAX_TEXT or sum(map(len, texts)) > MAX_CHARACTERS:
        limits = f"A text may be {MAX_TEXT:,} characters, and all together {MAX_CHARACTERS:,}."
        raise _invalid(limits, "string_above_max_length")
    return texts


def _part(part: object) -> str:
    match part:
        case {"type": "text", "text": str(text)}:
            return text
        case {"type": "image_url"}:
            raise _invalid("Upstander reads text, and does not look at images.", "invalid_value")
    raise _invalid('A list must be all strings, or all parts like {"type": "text", "text": "…"}.')


def _invalid(message: str, code: str = "invalid_type") -> ProtocolError:
    return ProtocolError(message, code, {"param": "input"})
