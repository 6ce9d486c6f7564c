from importlib import import_module

from django.apps import AppConfig


class OperationsConfig(AppConfig):
    name = "moderation.operations"

    def ready(self) -> None:
        import_module("moderation.operations.ledger.receivers")  # It connects receivers.
