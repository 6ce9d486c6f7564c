"""requirements/ must follow pyproject.toml. When this fails, `./run lock` mends it."""

import tomllib

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from tests.support.installation import ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())
BASE = PROJECT["project"]["dependencies"]


def locked(name):
    lines = (ROOT / "requirements" / f"{name}.txt").read_text().splitlines()
    pins = [Requirement(line) for line in lines if not line.startswith("#")]
    assert all(str(pin.specifier).startswith("==") for pin in pins)
    return {(pin.name, str(pin.specifier).removeprefix("==")) for pin in pins}


@pytest.mark.parametrize(
    ("name", "wanted"),
    [
        ("base", BASE),
        ("dev", BASE + PROJECT["dependency-groups"]["dev"]),
        ("voice", BASE + PROJECT["project"]["optional-dependencies"]["voice"]),
    ],
)
def test_every_dependency_is_locked(name, wanted):
    versions = dict(locked(name))
    for requirement in map(Requirement, wanted):
        assert versions[canonicalize_name(requirement.name)] in requirement.specifier
    assert "torch" not in versions


def test_the_tests_run_on_the_versions_that_ship():
    assert locked("base") <= locked("dev") & locked("voice")
