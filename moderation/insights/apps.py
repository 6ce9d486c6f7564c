from importlib import import_module

from django.apps import AppConfig


class InsightsConfig(AppConfig):
    name = "moderation.insights"

    def ready(self) -> None:
        import_module("moderation.insights.receivers")
