"""Scripted payoffs. One kernel interprets them all, so no script waits for the compiler.

`assembly` gives a program's operations their registers, `readings` says where in the market each
value lies, and `evaluator` hands both to the `interpreter`. `instrument` is the script as a whole.
"""
