from importlib import import_module

from django.apps import AppConfig


class TuningConfig(AppConfig):
    name = "moderation.tuning"

    def ready(self) -> None:
        import_module("moderation.tuning.receivers")
