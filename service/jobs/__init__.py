"""The contract between the API and the workers: requests, results, costs and the job store."""
