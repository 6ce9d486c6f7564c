"""The commands that run until they are stopped."""

import os
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from pathlib import Path

from django.conf import settings
from django.db import connection
from django.urls import get_resolver

from moderation.launcher import programs
from moderation.launcher.address import Listener
from moderation.launcher.demo import mark_database, refuse_real_database
from moderation.launcher.errors import LaunchError, first_line
from moderation.launcher.folder import data_folder, demo_folder, enter_demo, serving
from moderation.launcher.process import Program
from moderation.launcher.servers.server import Server
from moderation.launcher.startup import adopt_served_address, require_proxy_count, started
from moderation.launcher.supervisor import Supervisor

HEALTH_PATIENCE_SECONDS = 120
SERVE_PROCESSES = min(os.cpu_count() or 1, 2)
_BROKER_PATIENCE = {"socket_connect_timeout": 10, "socket_timeout": 10}


def serve(host: str, port: int) -> None:
    """Run the web server, the workers, the scheduler, the connectors and the embedded servers."""
    folder = data_folder()
    with _listening(folder, host, port) as listener, started(folder) as servers:
        _run_everything(listener, servers, _key_and_first_admin)


def demo(host: str, port: int) -> None:
    """Serve a made-up community from a data folder of its own, and print a login."""
    folder = enter_demo()
    with (
        _listening(folder, host, port) as listener,
        started(folder, vet=refuse_real_database) as servers,
    ):
        mark_database()
        connection.close()
        _run_everything(listener, servers, _demo_login)


def web(host: str, port: int, processes: int) -> None:
    """Run the web server alone."""
    folder = data_folder()
    with _listening(folder, host, port) as listener, started(folder) as servers:
        listener.listen()
        program = programs.web(listener.socket, processes)
        _supervise([program], servers, lambda: _greet(listener, _key_and_first_admin))


def worker(queues: Sequence[str], processes: int) -> None:
    """Run a worker alone."""
    _run_alone(lambda: programs.worker(queues, processes), f"Working on {', '.join(queues)}.")


def scheduler() -> None:
    """Run the scheduler alone."""
    _run_alone(programs.scheduler, "Scheduling.")


def connectors(url: str | None) -> None:
    """Run alone the connections that are set to run on the server."""
    folder = data_folder()
    adopt_served_address(folder)
    with started(folder) as servers:
        news = "Running the connections. Ctrl-C stops it."
        _supervise([], servers, lambda: news, _connectors(url or settings.PUBLIC_URL))


def _connectors(url: str) -> AbstractContextManager[object]:
    from moderation.launcher.connectors import Connectors

    return Connectors(url)


def _run_everything(listener: Listener, servers: list[Server], way_in: Callable[[], str]) -> None:
    wanted = _everything(listener)
    _supervise(wanted, servers, lambda: _greet(listener, way_in), _connectors(listener.url))


def _run_alone(program: Callable[[], Program], news: str) -> None:
    folder = data_folder()
    adopt_served_address(folder)
    with started(folder) as servers:
        _supervise([program()], servers, lambda: f"{news} Ctrl-C stops it.")


@contextmanager
def _listening(folder: Path, host: str, port: int) -> Iterator[Listener]:
    require_proxy_count()
    listener = Listener(host, port)
    with listener.socket, ExitStack() as stack:
        if not os.environ.get("UPSTANDER_URL"):
            os.environ["UPSTANDER_URL"] = listener.url
            if listener.on_every_interface:
                print("Set UPSTANDER_URL to the address that others will use.", file=sys.stderr)
        if folder == demo_folder() or not os.environ.get("DATABASE_URL"):
            stack.enter_context(serving(folder, os.environ["UPSTANDER_URL"]))
        yield listener


def _everything(listener: Listener) -> list[Program]:
    from moderation.imports.recordings import voice_installed

    _reach_broker()
    _load_for_all()
    listener.listen()
    return [
        programs.web(listener.socket, SERVE_PROCESSES),
        programs.worker(programs.LIVE_QUEUES, SERVE_PROCESSES),
        programs.worker(programs.BULK_QUEUES),
        *([programs.worker(programs.VOICE_QUEUES)] if voice_installed() else []),
        programs.scheduler(),
    ]


def _load_for_all() -> None:
    """What is loaded before the programs fork is loaded once, and held in memory once."""
    from celery import current_app

    from moderation.policy.warmup import warm_up

    current_app.loader.import_default_modules()
    get_resolver().reverse_dict  # noqa: B018 (imports every view)
    warm_up()


def _reach_broker() -> None:
    from celery import current_app

    try:
        with current_app.connection_for_write(transport_options=_BROKER_PATIENCE) as broker:
            broker.connect()
    except Exception as error:  # each transport has errors of its own
        raise LaunchError(f"Cannot reach the broker: {first_line(error)}") from None


def _supervise(
    wanted: list[Program],
    servers: list[Server],
    greet: Callable[[], str],
    beside: AbstractContextManager[object] | None = None,
) -> None:
    """Run until a signal. The greeting may wait on the programs, so it gets its own thread.

    `beside` begins once the programs have forked, and ends while they still run.
    """
    connection.close()  # a fork must not share it
    with Supervisor(wanted, servers, fork=True) as supervisor, beside or nullcontext():
        greeting = _in_background(greet)
        while not greeting.done():
            supervisor.restart_dead()
            if failing := supervisor.failing():
                raise LaunchError(f"The {failing[0]} does not start; its own words are above.")
            time.sleep(0.05)
        print(greeting.result(), flush=True)
        while True:
            supervisor.restart_dead()
            time.sleep(0.25)


def _in_background(work: Callable[[], str]) -> Future[str]:
    outcome: Future[str] = Future()

    def run() -> None:
        try:
            outcome.set_result(work())
        except Exception as error:
            outcome.set_exception(error)
        finally:
            connection.close()

    threading.Thread(target=run, daemon=True).start()  # an executor would be waited for at exit
    return outcome


def _greet(listener: Listener, way_in: Callable[[], str]) -> str:
    deadline = time.monotonic() + HEALTH_PATIENCE_SECONDS
    while not listener.is_healthy():
        if time.monotonic() > deadline:
            raise LaunchError(f"{listener.url}/healthz does not report a healthy service.")
        time.sleep(0.2)
    return f"Upstander is running at {os.environ['UPSTANDER_URL']}\n{way_in()}Ctrl-C stops it."


def _key_and_first_admin() -> str:
    where = f"The master key is in {settings.MASTER_KEY_FILE}\n"
    return (where if settings.MASTER_KEY_IS_OURS else "") + _first_admin()


def _first_admin() -> str:
    from moderation.accounts.actions import first_admin_link

    link = first_admin_link()
    return f"Create the first admin with this one-time link:\n  {link}\n" if link else ""


def _demo_login() -> str:
    from moderation.demo import seed

    print("Preparing the demo community...", file=sys.stderr)
    login = seed()
    return f"  E-mail:   {login.email}\n  Password: {login.password}\n"
