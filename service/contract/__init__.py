"""What a caller may ask and gets back: the contract between the API and the workers.

Shared parts lie here, each kind of job has a folder, and `kinds` lists them. Imports nothing else
of ours.
"""

# Reading fields' docstrings from the source is half of the time to import the contract. A process
# that never describes the API may turn this off first.
describes_fields = True
