"""The key, the database, the disk and what the spaces hold."""

import os
import shutil
from collections.abc import Iterator
from pathlib import Path

from django.conf import settings
from django.core.exceptions import ImproperlyConfigured
from django.db import OperationalError, connection

from moderation.accounts.models import Space
from moderation.accounts.rights import Role
from moderation.launcher.address import is_loopback
from moderation.launcher.errors import first_line
from moderation.launcher.folder import data_folder
from moderation.launcher.schema import unapplied_migrations
from moderation.operations.doctor.results import CheckResult, fault, fine, note
from moderation.operations.ledger import files as ledger_files
from moderation.privacy import alerts
from moderation.vault.master import master_cipher
from moderation.vault.models import MasterKey

GIGABYTE = 10**9
# An upload may be 1 GB, and PostgreSQL writes it to its log as well.
LEAST_FREE, AMPLE_FREE = GIGABYTE, 5 * GIGABYTE
_PUT_BACK = "Give the key that this installation was set up with. See docs/operators/keys.md."


def key(problem: str, *, with_database: bool) -> Iterator[CheckResult]:
    if problem:
        yield fault(problem, _PUT_BACK)
        return
    in_use = list(MasterKey.objects.values_list("pk", flat=True)) if with_database else []
    try:
        for fingerprint in in_use:
            master_cipher(fingerprint)
    except ImproperlyConfigured as error:
        yield fault(str(error), _PUT_BACK)
        return
    yield fine("It fits the database." if in_use else "It is well formed, and untried on any data.")
    if len(in_use) > 1:
        yield note("A rotation is unfinished.", "Run `upstander keys rotate` again.")
    file = Path(settings.MASTER_KEY_FILE).expanduser()
    if file.is_file() and file.stat().st_mode & 0o004:
        yield fault("Every user of this machine can read its file.", f"Run `chmod 600 {file}`.")
    if file.is_file() and file.resolve().is_relative_to(data_folder().resolve()):
        yield note(
            "It lies in the data folder, so a copy of that folder opens everything.",
            "Move it elsewhere, and set UPSTANDER_MASTER_KEY_FILE.",
        )


def database() -> Iterator[CheckResult]:
    try:
        with connection.cursor() as cursor:
            cursor.execute(
                "SELECT current_setting('server_version'), current_setting('fsync'),"
                " current_setting('synchronous_commit'), pg_size_pretty(pg_database_size(oid))"
                " FROM pg_database WHERE datname = current_database()"
            )
            version, fsync, synchronous, size = cursor.fetchone()
    except OperationalError as error:
        yield fault(first_line(error), "Start PostgreSQL, or correct DATABASE_URL.")
        return
    if count := unapplied_migrations():
        yield fault(f"{count} migrations are not applied.", "Run `upstander migrate`.")
    else:
        yield fine(f"PostgreSQL {version}, migrated, holding {size}.")
    if "off" in (fsync, synchronous):
        yield note(
            "A crash could lose messages that were acknowledged.",
            "Turn on fsync and synchronous_commit in postgresql.conf.",
        )
    host = connection.settings_dict["HOST"]
    local = not host or host.startswith("/") or is_loopback(host)
    if not local and not connection.connection.pgconn.ssl_in_use:
        yield note("The connection is not encrypted.", "Add ?sslmode=verify-full to DATABASE_URL.")


def disk() -> Iterator[CheckResult]:
    folder = data_folder()
    free = shutil.disk_usage(next(each for each in (folder, *folder.parents) if each.exists())).free
    text = f"{free / GIGABYTE:.1f} GB is free for {folder}."
    fix = "Free some space, or shorten retention under Settings."
    if free < AMPLE_FREE:
        yield (fault if free < LEAST_FREE else note)(text, fix)
    else:
        yield fine(text)


def ledger() -> Iterator[CheckResult]:
    folder = ledger_files.folder()
    nearest = next(each for each in (folder, *folder.parents) if each.exists())
    fix = "Set XDG_CONFIG_HOME to a folder that can be written, outside the data folder."
    if not (nearest.is_dir() and os.access(nearest, os.W_OK)):
        yield fault(f"{folder} cannot be written, so a restore would undo erasures.", fix)
    elif folder.resolve().is_relative_to(data_folder().resolve()):
        yield note("It lies in the data folder, and would be lost with it.", fix)
    else:
        yield fine(f"It is kept in {folder}.")


def spaces() -> Iterator[CheckResult]:
    for space in Space.objects.all():
        if not space.memberships.filter(role=Role.ADMIN).exists():
            fix = f"Run `upstander recover EMAIL --admin-of {space.slug}`."
            yield note(f"{space.name} has no admin.", fix)
        elif not space.requires_second_factor:
            fix = "Require a second factor under Settings → Staff."
            yield note(f"A password alone opens {space.name}.", fix)
        for alert in alerts.standing(space):
            yield fault(f"{space.name}: {alert.text}", alert.advice)
