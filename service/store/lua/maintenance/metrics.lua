-- Return the totals, the number of live worker processes, and the tasks that wait in each lane.

return {call('HGETALL', TOTALS), live_workers(), count_waiting_tasks(0)}
