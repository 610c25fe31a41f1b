"""The cirsim command."""
