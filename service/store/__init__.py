"""The job record in Redis, which is the truth about a job; Celery only delivers.

Every change of state is one Lua script, so no other comes in between. docs/store.md
lists the keys. Imports `contract` and the settings.
"""
