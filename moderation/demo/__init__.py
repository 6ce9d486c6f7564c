"""The demo: Lantern Bay, a small community that is entirely made up and model-written."""

from moderation.demo.community import Login, seed

__all__ = ["Login", "seed"]
