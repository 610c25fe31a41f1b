-- The totals, the number of live worker processes, and the lengths of the two queues.

return {call('HGETALL', TOTALS), live_workers(), call('LLEN', EXPRESS_QUEUE), call('LLEN', BULK_QUEUE)}
