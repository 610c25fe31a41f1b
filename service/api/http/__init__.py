"""The HTTP plumbing that all routes share: middleware, access checks, bodies and errors."""
