"""The `upstander` program."""

import argparse
import atexit
import gc
import os
import re
import signal
import sys
from collections.abc import Callable
from contextlib import suppress
from importlib.metadata import version
from typing import NoReturn

from django.core.exceptions import ImproperlyConfigured
from django.core.management import CommandError
from django.db import OperationalError

from moderation.common.errors import Outage, Refused
from moderation.launcher import commands, services
from moderation.launcher.errors import LaunchError, first_line
from moderation.launcher.process import Stopped, stopping_on_signals
from moderation.launcher.programs import BULK_QUEUES, LIVE_QUEUES, VOICE_QUEUES, prepare_process
from moderation.launcher.startup import check_environment

SERVICES: dict[str, Callable[..., None]] = {
    "demo": services.demo,
    "serve": services.serve,
    "web": services.web,
    "worker": services.worker,
    "scheduler": services.scheduler,
    "connectors": services.connectors,
}
QUEUES = LIVE_QUEUES + BULK_QUEUES
HELP = """\
Upstander: a self-hosted review desk for harassment in chat and voice.

Usage: upstander COMMAND [OPTIONS]

Run the service
{services}

Work with it
{commands}

`upstander COMMAND --help` describes one. Django's own commands work too.
UPSTANDER_DATA names the data folder. With DATABASE_URL and BROKER_URL set, those servers
are used instead of embedded ones."""


def main() -> None:
    os.environ["DJANGO_SETTINGS_MODULE"] = "moderation.config.settings"
    # Otherwise Python spends up to a second on garbage collection as it exits.
    atexit.register(gc.freeze)
    try:
        with stopping_on_signals():
            _dispatch(sys.argv[1:] or ["--help"])
            sys.stdout.flush()
    except Stopped as stop:
        sys.exit(128 + stop.number)
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(128 + signal.SIGPIPE)
    except CommandError as error:
        _fail(str(error).removeprefix("Error: "), error.returncode)
    except (LaunchError, ImproperlyConfigured, Refused, Outage) as error:
        _fail(str(error))
    except OperationalError as error:
        _fail(f"The database failed: {first_line(error)}")
    except OSError as error:
        _fail(f"{error.filename}: {error.strerror}." if error.filename else first_line(error))


def _dispatch(words: list[str]) -> None:
    name, *arguments = words
    if name == "help" and arguments:
        name, arguments = arguments[0], ["--help"]
    if name in {"--version", "version"}:
        print(f"upstander {version('upstander')}")
        return
    check_environment()
    if name in {"-h", "--help", "help"}:
        own = {name: service.__doc__ or "" for name, service in SERVICES.items()}
        print(HELP.format(services=_table(own), commands=_table(commands.summaries())))
    elif name in SERVICES:
        options = service_parser(name).parse_args(arguments)
        prepare_process()
        with suppress(Stopped):  # a signal is the normal way to stop a service
            SERVICES[name](**vars(options))
    else:
        commands.run(name, arguments, also_known=list(SERVICES))


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        _fail(message, 2)


def service_parser(name: str) -> argparse.ArgumentParser:
    parser = _Parser(prog=f"upstander {name}", description=SERVICES[name].__doc__)
    add = parser.add_argument
    if name in {"demo", "serve", "web"}:
        add("--port", type=_number(0, 65535), default=8000, help="default: 8000; 0 picks one")
        add("--host", default="127.0.0.1", help="default: 127.0.0.1, this machine only")
    if name in {"web", "worker"}:
        add("--processes", type=_number(1, 256), default=1, metavar="N", help="default: 1")
    if name == "worker":
        add("--queues", type=_queues, default=QUEUES, help=f"default: {','.join(QUEUES)}")
    if name == "connectors":
        add("--url", type=_address, help="where they reach the web server; default: UPSTANDER_URL")
    return parser


def _address(text: str) -> str:
    if not re.fullmatch(r"https?://[^\s/@]+/?", text):
        raise argparse.ArgumentTypeError("give an address such as http://web:8000")
    return text


def _number(least: int, most: int) -> Callable[[str], int]:
    def parse(text: str) -> int:
        if not (text.isdecimal() and least <= int(text) <= most):
            raise argparse.ArgumentTypeError(f"{text!r} is not a number from {least} to {most}")
        return int(text)

    return parse


def _queues(text: str) -> list[str]:
    queues = [queue.strip() for queue in text.split(",")]
    if not set(queues) <= {*QUEUES, *VOICE_QUEUES}:
        raise argparse.ArgumentTypeError(f"choose among {', '.join(QUEUES + VOICE_QUEUES)}")
    return queues


def _table(summaries: dict[str, str]) -> str:
    return "\n".join(f"  {name:<11} {summary}" for name, summary in summaries.items())


def _fail(problem: str, status: int = 1) -> NoReturn:
    print(f"upstander: {problem}", file=sys.stderr)
    sys.exit(status)
