import os

from moderation.launcher.process import Program
from moderation.launcher.supervisor import Supervisor
from tests.support.installation import wait_for
from tests.support.servers.processes import family, find, wait_until_gone


def test_a_program_that_ignores_the_request_to_stop_is_ended_with_its_children():
    script = 'trap "" TERM; sleep 611 & wait'
    with Supervisor([Program("mule", ["/bin/sh", "-c", script], grace_seconds=0.1)]):
        shell = find(os.getpid(), script)
        wait_for(shell.children)
        started = family(shell.pid)
    wait_until_gone(started)


def test_a_crash_loop_is_slowed_and_reported(tmp_path):
    program = Program("mayfly", ["/bin/sh", "-c", "echo >>lives"], cwd=str(tmp_path))
    with Supervisor([program]) as supervisor:
        assert wait_for(lambda: supervisor.restart_dead() or supervisor.failing()) == ["mayfly"]
    assert len((tmp_path / "lives").read_text()) <= 4
