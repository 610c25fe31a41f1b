"""Completes and prints the OpenAPI description that FastAPI derives from the routes."""
