"""The HTTP API: routes, keys, problem responses and downloads. Imports all but `cli`."""
