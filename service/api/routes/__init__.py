"""Thin routes: each reads its parameters, asks the store, and answers."""
