from importlib import import_module

from django.apps import AppConfig


class IncidentsConfig(AppConfig):
    name = "moderation.incidents"

    def ready(self) -> None:
        import_module("moderation.incidents.receivers")
