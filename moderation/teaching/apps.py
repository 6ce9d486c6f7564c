from importlib import import_module

from django.apps import AppConfig


class TeachingConfig(AppConfig):
    name = "moderation.teaching"

    def ready(self) -> None:
        import_module("moderation.teaching.receivers")
