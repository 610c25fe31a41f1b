"""Tests of the numerics and the kinds of job, without a store."""
