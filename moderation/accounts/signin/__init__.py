"""Signing in, on django-allauth: passwords, second factors, single sign-on and sessions."""
