"""Options on the asset."""
