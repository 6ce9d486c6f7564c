"""How the service is doing: metrics, readiness and the status page."""
