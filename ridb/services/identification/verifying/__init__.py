"""Checking the names that a report gives its peaks."""
