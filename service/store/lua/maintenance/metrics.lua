-- Return the totals, the number of live worker processes, the estimated cost of all slices that are
-- not done, and the tasks that wait in each lane.

local backlog = 0
for _, id in ipairs(call('ZRANGE', UNFINISHED, 0, -1)) do
  local slices, done, cost = unpack(call('HMGET', job_key(id), 'slices', 'done', 'slice_cost'))
  backlog = backlog + ((slices or 0) - (done or 0)) * (cost or SLICE_COST)
end
return {call('HGETALL', TOTALS), live_workers(), int_text(backlog), count_waiting_tasks(0)}
