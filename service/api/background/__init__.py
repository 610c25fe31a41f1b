"""The tasks that run beside the routes for as long as an API process lives."""
