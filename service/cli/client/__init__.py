"""The commands that call a service, through the public interface of the Python client."""
