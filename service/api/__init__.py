"""Serves the HTTP API. `app.py` puts the routes, the plumbing and the background tasks together."""
