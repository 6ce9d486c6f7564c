from importlib import import_module

from django.apps import AppConfig


class AccountsConfig(AppConfig):
    name = "moderation.accounts"

    def ready(self) -> None:
        import_module("moderation.accounts.signin.events")
