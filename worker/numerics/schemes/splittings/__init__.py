"""Schemes that alternate the exact flows of the drift and of the noise."""
