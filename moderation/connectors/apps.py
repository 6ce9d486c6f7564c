from django.apps import AppConfig


class ConnectorsConfig(AppConfig):
    name = "moderation.connectors"
    label = "connect"
