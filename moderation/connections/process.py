"""The process in which a server runs one connection.

It parses what strangers send, so it is given neither the master key nor the database. It has only
the connection's API key, as a connector on another machine has.
"""

import json
import logging
import os
import socket
import sys
from collections.abc import Sequence
from functools import partial
from ipaddress import ip_address, ip_network
from typing import Any
from urllib.parse import urlsplit

from moderation.common.errors import Refused
from moderation.connectors.logs import log_own_records_only
from moderation.connectors.runner import run, run_until_signalled
from moderation.integrations.addresses import PORTS, UnreachableError, check_address

logger = logging.getLogger("moderation.connections")


def main() -> int:
    given = json.loads(os.environ.pop("_UPSTANDER_CONNECTION"))
    log_own_records_only()
    if given["scheme"]:
        confine(given["url"], given["scheme"], given["networks"])
    say = partial(logger.info, "Connection %s: %s", given["id"])
    try:
        run_until_signalled(run(given["url"], given["key"], say, headers=given["headers"]))
    except Refused as refusal:
        logger.error("Connection %s stopped: %s", given["id"], str(refusal))
    except Exception:
        logger.exception("Connection %s failed.", given["id"])
    else:
        return 0
    return 1


def confine(own_url: str, scheme: str, networks: Sequence[str]) -> None:
    """Let this process connect only to Upstander, and to where a webhook may be sent.

    Each socket is checked as it connects, so a redirect or a name that changes gains nothing.
    """
    own, allowed = urlsplit(own_url), [ip_network(each) for each in networks]

    def is_own(host: str, port: int) -> bool:
        if port != (own.port or PORTS[own.scheme]):
            return False
        return host in {where[0] for *_, where in socket.getaddrinfo(own.hostname, port)}

    def check(event: str, arguments: tuple[Any, ...]) -> None:
        if event == "socket.connect" and isinstance(target := arguments[1], tuple):
            try:
                check_address(ip_address(target[0]), scheme, allowed)
            except (UnreachableError, ValueError) as error:
                if not is_own(*target[:2]):
                    raise PermissionError(str(error)) from None

    sys.addaudithook(check)


if __name__ == "__main__":
    sys.exit(main())
