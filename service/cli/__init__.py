"""Provides the `cirsim` command: the launcher, the embedded store and the client."""
