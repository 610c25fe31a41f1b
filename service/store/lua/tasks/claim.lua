-- Lease the next task to a worker process.
-- Returns the record, the task and the range of slices that it runs or merges, or nil if none waits.

-- A job fails with `problem` beyond `max_attempts`. In it, TASK stands for the task's name.
local holder, lease_ms, max_attempts, problem = unpack(ARGV)

local function claim(id, task)
  if call('HGET', job_key(id, 'tasks'), task) ~= 'waiting' or not unfinished(id) then return nil end
  local first = task == MERGE and hget_number(job_key(id), 'merged') or task + 0
  local stop = task == MERGE and finished_from(id, first) or first + slices_in(id, task)
  if stop == first then -- a merge whose partial results were lost. A sweep has them made again.
    forget_task(id, task)
    return nil
  end
  if call('HINCRBY', job_key(id, 'attempts'), task, 1) > max_attempts + 0 then
    finish(id, 'failed', (problem:gsub('TASK', task == MERGE and 'The merge' or 'Slice ' .. task)))
    return nil
  end
  call('HSET', job_key(id, 'tasks'), task, holder)
  call('ZADD', LEASES, int_text(now + lease_ms), id .. ':' .. task)
  charge_task(id, task)
  if call('HSETNX', job_key(id), 'started_at', int_text(now)) == 1 then
    set_status(id, 'running')
    publish_event(id)
  end
  return {call('HGETALL', job_key(id)), task, first, stop}
end

for id, task in pop_next_task do
  local claimed = claim(id, task)
  if claimed then
    wake_workers()
    return claimed
  end
end
return nil
