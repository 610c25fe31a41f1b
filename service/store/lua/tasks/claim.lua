-- Claim the task whose turn it is. ARGV: holder, lease (ms), the most attempts, and the problem to
-- fail with beyond them, in which TASK stands for the task's name.
-- Returns the record, the task and the number of slices that can be merged, or nil if none waits.

local function claim(id, task)
  if call('HGET', job_key(id, 'tasks'), task) ~= 'waiting' or not unfinished(id) then return nil end
  if call('HINCRBY', job_key(id, 'attempts'), task, 1) > ARGV[3] + 0 then
    finish(id, 'failed', (ARGV[4]:gsub('TASK', task == MERGE and 'The merge' or 'Slice ' .. task)))
    return nil
  end
  call('HSET', job_key(id, 'tasks'), task, ARGV[1])
  call('ZADD', LEASES, whole(now + ARGV[2]), id .. ':' .. task)
  charge_for(id, task)
  if call('HSETNX', job_key(id), 'started_at', whole(now)) == 1 then
    set_status(id, 'running')
    announce(id)
  end
  local count = task == MERGE and mergeable(id, number_at(job_key(id), 'merged')) or 0
  return {call('HGETALL', job_key(id)), task, count}
end

for id, task in next_in_line do
  local claimed = claim(id, task)
  if claimed then
    call_workers()
    return claimed
  end
end
return nil
