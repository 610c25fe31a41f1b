"""Celery workers and the numerical code that they run. Internal: the API is HTTP."""
