"""Arrays in, arrays out: no Redis, Celery, pydantic or HTTP.

From the bottom: machine; model, noise and statistics; schemes and closed_forms; paths and fitting.
"""
