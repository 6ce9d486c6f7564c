import os
import socket
import subprocess
import sys
import tempfile

import pytest

ENQUEUE = """
import django
from unittest.mock import patch
django.setup()
from celery import current_app
from moderation.common.task_queue import enqueue
with patch("django.db.transaction.on_commit", lambda callback: callback()):
    enqueue("cases.score")
print(current_app.conf.broker_url)
"""


@pytest.mark.parametrize("broker", ["gone", "hung"])
def test_queueing_survives_the_broker_and_turns_to_no_other(broker):
    with tempfile.TemporaryDirectory() as folder, socket.socket(socket.AF_UNIX) as listener:
        if broker == "hung":
            listener.bind(f"{folder}/broker")
            listener.listen()
        ours = f"redis+socket://{folder}/broker"
        env = os.environ | {"BROKER_URL": ours, "CELERY_BROKER_URL": "memory://"}
        command = [sys.executable, "-c", ENQUEUE]
        done = subprocess.run(command, env=env, capture_output=True, text=True, timeout=90)
    assert done.stdout.strip() == ours, done.stderr
    assert "The broker is away" in done.stderr
