"""The OpenAPI description of the API, and the pages that are drawn from it."""
