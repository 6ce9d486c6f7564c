"""Runs Django management commands, with the servers only for those that need them."""

import difflib
import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import django
from django.core.management import BaseCommand, get_commands, load_command_class
from django.db import connection

from moderation.launcher.errors import LaunchError
from moderation.launcher.folder import data_folder, demo_folder, enter_demo, served_at
from moderation.launcher.key_folder import key_file
from moderation.launcher.master_key import existing_key, export, has_key
from moderation.launcher.servers.embedded import servers
from moderation.launcher.servers.postgres import CLUSTER
from moderation.launcher.startup import adopt_served_address, started

# Other packages' commands cannot say `needs_database = False` for themselves.
WITHOUT_DATABASE = {"check", "compilemessages", "findstatic", "makemessages", "spectacular"}
# Commands known to need the database. Any other is loaded and asked first.
WITH_DATABASE = {
    *("apikey", "audit", "backup", "doctor", "import", "keys", "recover", "restore", "shell")
}
# A backup taken before an upgrade must have the old schema, whichever version takes it.
WITHOUT_MIGRATING = {
    *("backup", "makemigrations", "migrate", "restore", "showmigrations", "sqlmigrate")
}
# Cron runs these, often without the service's environment. They must not make a new installation.
ON_WHAT_EXISTS = {"backup", "keys"}
DJANGO_OPTIONS = {
    *("--version", "--verbosity", "--settings", "--pythonpath", "--traceback"),
    *("--no-color", "--force-color"),
}
SECOND_PASS = "_UPSTANDER_NEEDS_DATABASE"


def summaries() -> dict[str, str]:
    """The product's own commands, each with the first sentence of its help."""
    django.setup()
    return {
        name: _load(name).help.strip().partition("\n")[0].partition(". ")[0].rstrip(".") + "."
        for name in sorted(get_commands())
        if _is_ours(name)
    }


def run(name: str, arguments: list[str], also_known: list[str]) -> None:
    if os.environ.pop(SECOND_PASS, None) or _starts_servers_first(name, arguments):
        with _without_changes() if name == "doctor" else _database(name, arguments) as more:
            command, options = _parse(name, arguments)
            _execute(command, options | (more or {}))
        return
    django.setup()
    if name not in get_commands():
        guesses = difflib.get_close_matches(name, [*also_known, *filter(_is_ours, get_commands())])
        hint = f"Did you mean {guesses[0]}?" if guesses else "`upstander --help` lists them."
        raise LaunchError(f"There is no command {name!r}. {hint}")
    command, options = _parse(name, arguments)
    if getattr(command, "needs_database", name not in WITHOUT_DATABASE):
        # Only Django could tell us that, and by now it has read an environment without the
        # servers' addresses or the key. Begin again, in the same process.
        os.environ[SECOND_PASS] = "1"
        os.execv(sys.executable, [sys.executable, *sys.orig_argv[1:]])
    _execute(command, options)


def _starts_servers_first(name: str, arguments: list[str]) -> bool:
    """Whether to start the servers at once, and so avoid loading Django twice.

    Help needs no server, and a mistyped command must create nothing.
    """
    asks_for_help = any(each.startswith(("-h", "--h")) for each in arguments)
    if name not in WITH_DATABASE or asks_for_help:
        return False
    folder = data_folder()
    return _has_database(folder) and has_key(folder)


@contextmanager
def _database(name: str, arguments: list[str]) -> Iterator[None]:
    folder = _folder()
    adopt_served_address(folder)
    if name in ON_WHAT_EXISTS:
        _require_database(folder)
    if name in {"backup", "restore"}:
        export(existing_key(folder), folder)
    if name in WITHOUT_MIGRATING:
        with servers(folder) as addresses:
            os.environ.update(addresses)
            os.environ.setdefault("PGCONNECT_TIMEOUT", "10")
            django.setup()
            yield
    else:
        # A mistyped command must not migrate anything.
        with started(folder, vet=lambda: _parse(name, arguments)):
            yield


@contextmanager
def _without_changes() -> Iterator[dict[str, Any]]:
    """Set up what can be, make and migrate nothing, and say what stood in the way."""
    folder, obstacles = _folder(), {}
    adopt_served_address(folder)
    os.environ.setdefault("PGCONNECT_TIMEOUT", "10")
    try:
        export(existing_key(folder), folder)
    except LaunchError as error:
        obstacles["key_problem"] = str(error)
    with ExitStack() as held:
        try:
            _require_database(folder)
            os.environ.update(held.enter_context(servers(folder)))
        except LaunchError as error:
            obstacles["server_problem"] = str(error)
        django.setup()
        yield {"obstacles": obstacles}


def _require_database(folder: Path) -> None:
    if not _has_database(folder):
        raise LaunchError(f"There is no database in {folder} yet.")


def _has_database(folder: Path) -> bool:
    return bool(os.environ.get("DATABASE_URL")) or (folder / CLUSTER).exists()


def _folder() -> Path:
    """The data folder; or the running demo's, when there is no real installation to mean."""
    folder, demo = data_folder(), demo_folder()
    if not served_at(demo) or (folder / CLUSTER).exists() or key_file(folder).exists():
        return folder
    if os.environ.get("DATABASE_URL") and (demo / CLUSTER).exists():
        return folder  # the demo has a database of its own, and this command names another
    print("Using the running demo.", file=sys.stderr)
    return enter_demo()


def _is_ours(name: str) -> bool:
    return get_commands()[name].partition(".")[0] in {"moderation", "reports"}


def _load(name: str) -> BaseCommand:
    return load_command_class(get_commands()[name], name)


def _parse(name: str, arguments: list[str]) -> tuple[BaseCommand, dict[str, Any]]:
    command = _load(name)
    if _is_ours(name):
        command.suppressed_base_arguments = DJANGO_OPTIONS
        command.requires_system_checks = []  # they would load every view first
    # Not run_from_argv: it prints the whole usage for a slip, and a class name before an error.
    return command, vars(command.create_parser("upstander", name).parse_args(arguments))


def _execute(command: BaseCommand, options: dict[str, Any]) -> None:
    try:
        command.execute(*options.pop("args", ()), **options)
    finally:
        connection.close()
