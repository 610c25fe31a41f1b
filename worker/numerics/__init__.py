"""Arrays in, arrays out: no Redis, Celery, pydantic or HTTP."""
