"""Watching the processes that a test has started."""

from contextlib import suppress

import psutil

from tests.support.installation import wait_for


def family(pid):
    """A process and all that descend from it."""
    process = psutil.Process(pid)
    return [process, *process.children(recursive=True)]


def alive(processes):
    survivors = []
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            if process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                survivors.append(process)
    return survivors


def wait_until_gone(processes):
    wait_for(lambda: not alive(processes), 15)


def find(pid, words):
    """The topmost descendant whose command line holds these words, or None."""
    for process in family(pid)[1:]:
        with suppress(psutil.NoSuchProcess):
            if words in " ".join(process.cmdline()):
                return process
    return None
