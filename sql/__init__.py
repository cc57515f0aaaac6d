"""Migrations, views and queries, one to a file."""
