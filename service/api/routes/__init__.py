"""The routes are thin: each reads its parameters, asks the store, and answers."""
