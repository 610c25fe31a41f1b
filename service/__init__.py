"""What callers touch: the job contract, the HTTP API, reports and the command. Internal."""
