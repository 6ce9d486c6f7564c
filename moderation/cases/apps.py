from importlib import import_module

from django.apps import AppConfig


class CasesConfig(AppConfig):
    name = "moderation.cases"

    def ready(self) -> None:
        import_module("moderation.cases.receivers")
