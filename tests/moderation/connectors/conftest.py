from tests.support.connectors.desk import chat, desk

__all__ = ["chat", "desk"]
