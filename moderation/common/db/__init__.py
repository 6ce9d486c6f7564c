"""Bulk writes, advisory locks and pagination."""
