from importlib import import_module

from django.apps import AppConfig

from moderation.common.db import lookups


class CommonConfig(AppConfig):
    name = "moderation.common"

    def ready(self) -> None:
        # Tasks are queued by name through the default Celery app, so every process needs ours.
        import_module("moderation.config.celery")
        lookups.register()
