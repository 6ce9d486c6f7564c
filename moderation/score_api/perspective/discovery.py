"""The document from which Google's client libraries build their methods.

It has no `auth` section. With one, a client that was given no key would go looking for Google
credentials, in files and at the cloud's metadata address.
"""

from typing import Any

VERSION = "v1alpha1"
_STRING, _BOOLEAN = {"type": "string"}, {"type": "boolean"}
_OFFSET = {"type": "integer", "format": "int32", "description": "In UTF-16 units."}
_SHARE = {"type": "number", "format": "float"}
_CODES = {"type": "array", "items": _STRING}
_IGNORED = {"description": "Accepted and not used."}


def _map_of(schema: str) -> dict[str, Any]:
    return {"type": "object", "additionalProperties": {"$ref": schema}}


_ANY_REQUEST = {
    "comment": {"$ref": "TextEntry"},
    "languages": _CODES,
    "clientToken": _STRING,
    "context": {"type": "object", "additionalProperties": {"type": "any"}, **_IGNORED},
    "communityId": _STRING | _IGNORED,
    "sessionId": _STRING | _IGNORED,
}
_SCHEMAS: dict[str, dict[str, Any]] = {
    "TextEntry": {"text": _STRING, "type": _STRING | _IGNORED},
    "Score": {"value": _SHARE, "type": _STRING},
    "SpanScore": {"begin": _OFFSET, "end": _OFFSET, "score": {"$ref": "Score"}},
    "AttributeParameters": {"scoreThreshold": _SHARE, "scoreType": _STRING},
    "AttributeScores": {
        "summaryScore": {"$ref": "Score"},
        "spanScores": {"type": "array", "items": {"$ref": "SpanScore"}},
    },
    "AnalyzeCommentRequest": {
        **_ANY_REQUEST,
        "requestedAttributes": _map_of("AttributeParameters"),
        "spanAnnotations": _BOOLEAN,
        "dropUnsupportedAttributes": _BOOLEAN,
        "doNotStore": _BOOLEAN | {"description": "Nothing is stored, whatever this says."},
    },
    "AnalyzeCommentResponse": {
        "attributeScores": _map_of("AttributeScores"),
        "languages": _CODES,
        "detectedLanguages": _CODES,
        "clientToken": _STRING,
    },
    "SuggestCommentScoreRequest": {**_ANY_REQUEST, "attributeScores": _map_of("AttributeScores")},
    "SuggestCommentScoreResponse": {"clientToken": _STRING},
}
_METHODS = {
    "analyze": ("AnalyzeComment", "Scores a comment under the space's live policy."),
    "suggestscore": ("SuggestCommentScore", "Gives a verdict, kept only if the space opts in."),
}


def document(root: str) -> dict[str, Any]:
    methods = {
        name: {
            "id": f"commentanalyzer.comments.{name}",
            "description": description,
            "httpMethod": "POST",
            "path": f"{VERSION}/comments:{name}",
            "parameters": {},
            "parameterOrder": [],
            "request": {"$ref": f"{schema}Request"},
            "response": {"$ref": f"{schema}Response"},
        }
        for name, (schema, description) in _METHODS.items()
    }
    query = _STRING | {"location": "query"}
    return {
        "kind": "discovery#restDescription",
        "discoveryVersion": "v1",
        "id": f"commentanalyzer:{VERSION}",
        "name": "commentanalyzer",
        "version": VERSION,
        "title": "Upstander, in the protocol of the Perspective API",
        "protocol": "rest",
        "rootUrl": root,
        "baseUrl": root,
        "servicePath": "",
        "basePath": "",
        "parameters": {
            "key": query | {"description": "An Upstander API key."},
            **dict.fromkeys(("alt", "fields", "prettyPrint", "quotaUser"), query | _IGNORED),
        },
        "resources": {"comments": {"methods": methods}},
        "schemas": {
            name: {"id": name, "type": "object", "properties": properties}
            for name, properties in _SCHEMAS.items()
        },
    }
