"""From a request's market and instruments to the numerics. Several kinds of job share it."""
