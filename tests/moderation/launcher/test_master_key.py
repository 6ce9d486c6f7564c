import base64
import shlex
import shutil
import stat

import pytest

from moderation.launcher.errors import LaunchError, WrongKeyError
from moderation.launcher.folder import config_folder
from moderation.launcher.key_folder import key_file
from moderation.launcher.master_key import KEY, KEY_COMMAND, KEY_FILE, master_key

GOOD = base64.urlsafe_b64encode(bytes(range(224, 256))).decode()


@pytest.fixture(autouse=True)
def no_key(monkeypatch, tmp_path_factory):
    monkeypatch.delenv(KEY)
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path_factory.mktemp("config")))


def key_of(folder):
    with master_key(folder) as key:
        return key


def test_a_key_is_generated_once_into_a_private_file(tmp_path):
    key = key_of(tmp_path)
    assert len(base64.urlsafe_b64decode(key)) == 32
    assert key_of(tmp_path) == key
    assert stat.S_IMODE(key_file(tmp_path).stat().st_mode) == 0o600
    assert key_file(tmp_path).is_relative_to(config_folder())
    assert not any(key in file.read_text() for file in tmp_path.rglob("*") if file.is_file())


def test_the_key_is_found_again_from_the_path_alone(tmp_path):
    key = key_of(tmp_path / "a" / "data")
    shutil.rmtree(tmp_path / "a")
    assert key_of(tmp_path / "a" / "data") == key != key_of(tmp_path / "b" / "data")


def test_a_key_in_the_data_folder_goes_on_working_there(tmp_path):
    (tmp_path / "master.key").write_text(GOOD)
    assert key_of(tmp_path) == GOOD
    assert not config_folder().exists()


@pytest.mark.parametrize("link_left", [False, True])
def test_the_key_follows_a_data_folder_that_is_moved(tmp_path, link_left):
    key = key_of(here := tmp_path / "first")
    for name in ("second", "third"):
        former, here = here, here.rename(tmp_path / name)
        if link_left:
            former.symlink_to(here)
        assert key_file(here).read_text().strip() == key == key_of(here)
    assert list(config_folder().rglob("master.key")) == [key_file(here)]


def test_a_copy_does_not_take_the_key_and_is_told_where_it_is(tmp_path):
    key = key_of(original := tmp_path / "original")
    copy = shutil.copytree(original, tmp_path / "copy")
    with pytest.raises(LaunchError) as refusal, master_key(copy):
        raise WrongKeyError
    assert f"has its key in {key_file(original)}" in str(refusal.value)
    assert key_of(original) == key


def test_with_nowhere_to_keep_a_key_none_is_made(tmp_path):
    config_folder().write_text("in the way")
    with pytest.raises(LaunchError, match="set XDG_CONFIG_HOME"):
        key_of(tmp_path)


def test_a_generated_key_that_the_database_refuses_is_not_kept(tmp_path):
    with pytest.raises(LaunchError, match="master key that is not here"), master_key(tmp_path):
        raise WrongKeyError
    assert list(config_folder().rglob("master.key*")) == []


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
