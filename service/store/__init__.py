"""Keeps jobs and their queue in Redis, which holds the truth: Celery only wakes the workers.

Every change of state is one Lua script, so no other comes in between. docs/store.md explains the
terms and lists the keys.
"""
