"""Routes for staff, keys and the audit log. The gate before every route is in `endpoints`."""
