"""The cirsim command: the launcher, the embedded store and the client. Imports any of `service`."""
