"""Fetching a file over HTTP."""
