import base64
import shlex
import stat

import pytest

from moderation.launcher.errors import LaunchError, WrongKeyError
from moderation.launcher.master_key import KEY, KEY_COMMAND, KEY_FILE, master_key

GOOD = base64.urlsafe_b64encode(bytes(range(224, 256))).decode()


@pytest.fixture(autouse=True)
def no_key(monkeypatch):
    monkeypatch.delenv(KEY)


def key_of(folder):
    with master_key(folder) as key:
        return key


def test_a_key_is_generated_once_into_a_private_file(tmp_path):
    key = key_of(tmp_path)
    assert len(base64.urlsafe_b64decode(key)) == 32
    assert key_of(tmp_path) == key
    assert stat.S_IMODE((tmp_path / "master.key").stat().st_mode) == 0o600


def test_a_generated_key_that_the_database_refuses_is_not_kept(tmp_path):
    with pytest.raises(LaunchError, match="master key that is not here"), master_key(tmp_path):
        raise WrongKeyError
    assert list(tmp_path.glob("master.key*")) == []


def test_a_key_that_the_database_may_have_adopted_survives_interruptions(tmp_path):
    with pytest.raises(KeyboardInterrupt), master_key(tmp_path) as adopted:
        raise KeyboardInterrupt
    with pytest.raises(LaunchError), master_key(tmp_path):
        raise LaunchError("Cannot reach the database.")
    assert key_of(tmp_path) == adopted


@pytest.mark.parametrize("variable", [KEY, KEY_FILE, KEY_COMMAND])
def test_a_given_key_is_used_and_not_stored(tmp_path, monkeypatch, variable):
    file = tmp_path / "the key"
    file.write_text(GOOD + "\n")
    values = {KEY: GOOD.rstrip("="), KEY_FILE: file, KEY_COMMAND: f"cat {shlex.quote(str(file))}"}
    monkeypatch.setenv(variable, str(values[variable]))
    assert key_of(tmp_path / "data") == GOOD
    assert not (tmp_path / "data").exists()


@pytest.mark.parametrize(
    ("environment", "problem"),
    [
        ({KEY: GOOD[4:]}, "not a master key"),
        ({KEY_FILE: "no such file"}, "Cannot read"),
        ({KEY_COMMAND: "exit 3"}, "failed with status 3"),
        ({KEY_COMMAND: "true"}, "not a master key"),
        ({KEY: GOOD, KEY_COMMAND: "true"}, "only one"),
    ],
)
def test_a_bad_key_is_refused_without_being_shown(tmp_path, monkeypatch, environment, problem):
    for variable, value in environment.items():
        monkeypatch.setenv(variable, value)
    with pytest.raises(LaunchError, match=problem) as refusal:
        key_of(tmp_path)
    assert GOOD[4:20] not in str(refusal.value)
