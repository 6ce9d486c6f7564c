"""Running PostgreSQL's own client programs on the database that Django uses."""

import os
import shutil
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django.db import connection
from psycopg.conninfo import make_conninfo

from moderation.common.errors import Refused
from moderation.launcher import postgres_program

_FIELDS = {"dbname": "NAME", "user": "USER", "host": "HOST", "port": "PORT"}


@contextmanager
def running(program: str, *options: str) -> Iterator["subprocess.Popen[bytes]"]:
    database: dict[str, Any] = dict(connection.settings_dict)
    given = {name: database[key] for name, key in _FIELDS.items() if database[key]}
    address = make_conninfo("", **given, **database["OPTIONS"])
    # The password stays off the command line, where any user could read it.
    password = {"PGPASSWORD": str(database["PASSWORD"])} if database["PASSWORD"] else {}
    process = subprocess.Popen(
        [_path(program), *options, "--no-password", f"--dbname={address}"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        env=os.environ | password,
    )
    try:
        yield process
    except BaseException:
        process.kill()
        raise
    finally:
        complaint = process.communicate()[1].decode(errors="replace").partition("\n")[0]
    if process.returncode:
        raise Refused(f"{program} failed, and nothing was changed: {complaint}")


def _path(program: str) -> str:
    """The bundled programs have no TLS. They would be refused, or send everything in the clear."""
    connection.ensure_connection()
    if not connection.connection.pgconn.ssl_in_use:
        return str(postgres_program(program))
    if path := shutil.which(program):
        return path
    major = connection.connection.info.server_version // 10_000
    raise Refused(
        f"The database is reached over TLS, which takes this machine's own {program}. "
        f"Install PostgreSQL's client programs, version {major} or later."
    )
