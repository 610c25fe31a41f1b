"""What a caller may ask and gets back: the contract between the API and the workers.

Shared parts lie here, each kind of job has a folder, and `kinds` lists them. Imports nothing else
of ours.
"""
