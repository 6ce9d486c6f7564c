"""The rule tree. A path is module.submodule.rule, and any prefix of one can be switched off."""

from scoring.rules.tree import RULES

__all__ = ["RULES"]
