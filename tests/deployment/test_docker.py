"""No container engine is needed: these check the files, and tests/faults runs their commands."""

import re
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

from moderation.config import cli
from tests.support.installation import ROOT

DOCKER, TOOLS = ROOT / "docker", Path(sys.executable).parent
COMPOSE = (DOCKER / "compose.yaml").read_text()
SERVICES = yaml.safe_load(COMPOSE)["services"]


@pytest.mark.parametrize(
    "command",
    [
        ["hadolint", "Dockerfile"],
        ["check-jsonschema", "--builtin-schema", "vendor.compose-spec", "compose.yaml"],
    ],
)
def test_the_files_are_well_formed(command):
    done = subprocess.run([TOOLS / command[0], *command[1:]], cwd=DOCKER, capture_output=True)
    assert done.returncode == 0, done.stdout + done.stderr


def test_every_service_is_checked_and_only_the_proxy_is_exposed():
    assert all("healthcheck" in service for service in SERVICES.values())
    assert [name for name, service in SERVICES.items() if "ports" in service] == ["proxy"]


def test_no_secret_has_a_default():
    assert set(re.findall(r"\$\{\w+(..)", COMPOSE)) == {":?"}
    settings = (pair for each in SERVICES.values() for pair in each["environment"].items())
    secrets = [value for name, value in settings if re.search("PASSWORD|KEY|AUTH|_URL", name)]
    assert secrets
    assert all("${" in value for value in secrets)


def test_the_commands_are_ours_and_serve_every_queue():
    ours = [each["command"] for each in SERVICES.values() if each["image"] == "upstander"]
    parsed = [cli.service_parser(name).parse_args(options) for name, *options in ours]
    assert {name for name, *_ in ours} == {"web", "worker", "scheduler", "connectors"}
    served = {queue for each in parsed for queue in getattr(each, "queues", ())}
    assert served == {*cli.QUEUES, *cli.VOICE_QUEUES}
    assert SERVICES["web"]["build"]["args"] == {"REQUIREMENTS": "requirements/voice.txt"}


def test_ipv6_visitors_reach_the_proxy_from_their_own_addresses():
    assert "networks" not in SERVICES["proxy"]
    assert yaml.safe_load(COMPOSE)["networks"]["default"]["enable_ipv6"]


def test_every_process_of_ours_shares_the_ledger():
    ours = [each for each in SERVICES.values() if each["image"] == "upstander"]
    assert all("ledger:/home/upstander/.config" in each["volumes"] for each in ours)
