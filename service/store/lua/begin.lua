-- Claim a task. ARGV: id, task, holder, lease (ms), whether Celery lost the last holder, the most
-- attempts, the problem to fail with beyond them.
-- Returns the record and the number of slices that can be merged, or nil if there is nothing to do.

local id, task, holder = ARGV[1], ARGV[2], ARGV[3]
local state = call('HGET', job_key(id, 'tasks'), task)
if not state then return nil end -- done, cancelled or deleted
if state ~= 'waiting' and state ~= holder then
  if ARGV[5] == '0' then return nil end -- a second copy of the message
  count_retry(id)
end
untrack(id, task)
if call('HINCRBY', job_key(id, 'attempts'), task, 1) > ARGV[6] + 0 then
  finish(id, 'failed', ARGV[7])
  return nil
end
call('HSET', job_key(id, 'tasks'), task, holder)
call('ZADD', LEASES, whole(now + ARGV[4]), id .. ':' .. task)
if call('HSETNX', job_key(id), 'started_at', whole(now)) == 1 then
  set_status(id, 'running')
  announce(id)
end
local count = task == MERGE and mergeable(id, call('HGET', job_key(id), 'merged') + 0) or 0
return {call('HGETALL', job_key(id)), count}
