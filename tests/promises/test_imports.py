"""What the source imports: only declared packages, and nothing in a circle."""

import sys
import tomllib
from graphlib import TopologicalSorter
from importlib.metadata import packages_distributions

import grimp
import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from tests.support.installation import ROOT

OURS = ("moderation", "reports", "scoring")
# Only these may import from an extra.
EXTRAS = {
    "moderation.connectors.discord.": "discord",
    "moderation.connectors.matrix.": "matrix",
    "moderation.connectors.twitch.": "twitch",
    "moderation.voice.": "voice",
    "scoring.model.training.": "train",
}


@pytest.fixture(scope="module")
def imports():
    graph = grimp.build_graph(*OURS, include_external_packages=True, cache_dir=None)
    return {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}


def names(requirements):
    return {canonicalize_name(Requirement(each).name) for each in requirements}


def test_every_imported_package_is_declared(imports):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    required = names(project["dependencies"])
    extras = {extra: names(each) for extra, each in project["optional-dependencies"].items()}
    installed, undeclared = packages_distributions(), set()
    for module, imported in imports.items():
        allowed = required.union(*(extras[EXTRAS[p]] for p in EXTRAS if module.startswith(p)))
        for package in {each.partition(".")[0] for each in imported}:
            # A package of an extra that is not installed goes by its own name.
            sources = set(map(canonicalize_name, installed.get(package, [package])))
            if package not in (*OURS, *sys.stdlib_module_names) and not sources & allowed:
                undeclared.add((module, package))
    assert undeclared == set()


def test_no_modules_import_each_other_in_a_circle(imports):
    # With a circle there is no such order, and the error names the modules in it.
    assert set(TopologicalSorter(imports).static_order()) == set(imports)
