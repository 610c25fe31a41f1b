"""The guard on what is released. Each folder holds what one commit did, and is never rewritten.

`python -m api_tests.released.record NAME` adds one.
"""
