"""Looking an installation over. No check changes anything, and each fault comes with its fix."""

from collections.abc import Iterator

from moderation.operations.doctor import outside, storage, work
from moderation.operations.doctor.results import CheckResult, Level, fault, note

__all__ = ["CheckResult", "Level", "examine"]


def examine(key_problem: str = "", server_problem: str = "") -> Iterator[tuple[str, CheckResult]]:
    """Findings by subject. The arguments are what the launcher could not do."""
    if server_problem:
        database = [fault(server_problem, "Run `upstander serve`, or correct UPSTANDER_DATA.")]
    else:
        database = list(storage.database())
    usable = not any(each.level is Level.FAULT for each in database)
    key = list(storage.key(key_problem, with_database=usable))
    yield from (("key", each) for each in key)
    yield from (("database", each) for each in database)
    if server_problem:
        yield "broker", note("Not checked, nor the workers and the scheduler.", "See above.")
    else:
        yield from work.examine()
    checks = {
        "disk": storage.disk,
        "ledger": storage.ledger,
        "mail": outside.mail,
        "TLS": outside.tls,
        "sign-in": outside.sso,
    }
    if usable and not any(each.level is Level.FAULT for each in key):
        checks["spaces"] = storage.spaces
    for subject, check in checks.items():
        yield from ((subject, each) for each in check())
