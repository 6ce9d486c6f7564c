from importlib import import_module

from django.apps import AppConfig


class CommonConfig(AppConfig):
    name = "moderation.common"

    def ready(self) -> None:
        # Tasks are queued by name through the default Celery app, so every process needs ours.
        import_module("moderation.config.celery")
