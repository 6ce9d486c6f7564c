"""All that a program may rely on, a line each.

To record additions: python -m tests.releases.surface
"""

import argparse
import os
import re
from pathlib import Path

import django

from tests.releases.python_names import python_lines

SNAPSHOT = Path(__file__).with_name("surface.txt")
# Marks what a caller must give. To add such a thing breaks callers, as a removal does.
NEEDS = " needs "


def current():
    return {*_api(), *_routes(), *_command_line(), *python_lines(NEEDS)}


def breaks(old, new):
    known = {line.partition(NEEDS)[0] for line in old}
    demanded = {line for line in new - old if NEEDS in line and line.partition(NEEDS)[0] in known}
    return sorted({line for line in old - new if NEEDS not in line} | demanded)


def _api():
    from moderation.reference.schema import document

    api = document()
    shapes = api["components"]["schemas"]

    def walk(place, shape, given, within=(), null=False):
        if name := shape.get("$ref", "").rpartition("/")[2]:
            if name not in within:
                yield from walk(place, shapes[name], given, (*within, name), null)
            return
        parts = (*shape.get("allOf", ()), *shape.get("oneOf", ()), *shape.get("anyOf", ()))
        null = null or any(each.get("type") == "null" for each in parts)
        for each in parts:
            yield from walk(place, each, given, within, null)
        kinds = shape.get("type", [])
        kinds = [kinds] if isinstance(kinds, str) else kinds
        yield from (f"{place}: {kind}" for kind in kinds if given or kind != "null")
        if not given and (null or "null" in kinds):  # A reader has to be ready for it.
            yield from (f"{place}: {kind}{NEEDS}null" for kind in kinds if kind != "null")
        yield from (f"{place} = {value}" for value in shape.get("enum", ()))
        for name, each in shape.get("properties", {}).items():
            yield from walk(f"{place}.{name}", each, given, within)
        if given and "properties" in shape:
            yield place
            yield from (f"{place}{NEEDS}{name}" for name in shape.get("required", ()))
        if "items" in shape:
            yield from walk(f"{place}[]", shape["items"], given, within)

    for path, methods in api["paths"].items():
        for method, operation in methods.items():
            yield (name := f"api {operation['operationId']}")
            yield f"{name} is {method.upper()} {path}"
            for each in operation.get("parameters", ()):
                yield from walk(f"{name} {each['in']} {each['name']}", each["schema"], True)
                if each.get("required"):
                    yield f"{name}{NEEDS}{each['name']}"
            for each in operation.get("requestBody", {}).get("content", {}).values():
                yield from walk(f"{name} body", each["schema"], True)
            for status, reply in operation["responses"].items():
                for each in reply.get("content", {}).values() if status < "300" else ():
                    yield from walk(f"{name} {status}", each.get("schema", {}), False)


def _routes():
    from moderation.cases.models import Topic
    from moderation.monitoring import urls as monitoring
    from moderation.score_api import urls as score_api
    from reports import urls as reports

    def walk(patterns, prefix=""):
        for each in patterns:
            if hasattr(each, "url_patterns"):
                yield from walk(each.url_patterns, f"{prefix}{each.pattern}")
            else:
                yield f"route /{prefix}{each.pattern}"

    yield from walk([*score_api.site, *monitoring.site, *reports.site])
    yield from (f"event {topic}" for topic in Topic.values)


def _command_line():
    from django.core.management import get_commands, load_command_class

    from moderation.config import cli
    from moderation.launcher.commands import DJANGO_OPTIONS, summaries

    def walk(name, parser):
        yield name
        for action in parser._actions:
            if action.nargs == argparse.PARSER:
                for word, each in action.choices.items():
                    yield from walk(f"{name} {word}", each)
            elif {*DJANGO_OPTIONS, "--help", "--skip-checks"}.isdisjoint(action.option_strings):
                for word in action.option_strings or [action.dest.upper()]:
                    yield f"{name} {word}"
                    yield from (f"{name} {word} = {each}" for each in action.choices or ())
                    if action.required:
                        yield f"{name}{NEEDS}{word}"

    for name in cli.SERVICES:
        yield from walk(f"upstander {name}", cli.service_parser(name))
    for name in summaries():
        command = load_command_class(get_commands()[name], name)
        yield from walk(f"upstander {name}", command.create_parser("upstander", name))
    source = "".join(path.read_text() for path in Path(cli.__file__).parents[1].rglob("*.py"))
    yield from (
        f"setting {name}"
        for name in re.findall(r'"(UPSTANDER_\w+[A-Z]|DATABASE_URL|BROKER_URL)"', source)
    )


if __name__ == "__main__":
    os.environ["DJANGO_SETTINGS_MODULE"] = "moderation.config.settings"
    django.setup()
    now = current()
    if broken := breaks(set(SNAPSHOT.read_text().splitlines()), now):
        raise SystemExit("\n".join(["These would break programs:", *broken]))
    SNAPSHOT.write_text("".join(f"{line}\n" for line in sorted(now)))
