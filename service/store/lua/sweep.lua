-- Send lost tasks again and remove expired jobs. ARGV: lease (ms). Returns the tasks that were lost.

local BATCH = 1000
local function due(key, score) return call('ZRANGEBYSCORE', key, '-inf', score, 'LIMIT', 0, BATCH) end

for _, id in ipairs(due(EXPIRY, whole(now))) do remove(id) end
call('ZREMRANGEBYSCORE', WORKERS, '-inf', whole(now))

local lost = due(LEASES, whole(now))
for _, member in ipairs(lost) do
  local id, task = member:match('(.*):(.*)')
  call('ZREM', LEASES, member)
  if call('HEXISTS', job_key(id, 'tasks'), task) == 1 then
    publish(id, task)
    count_retry(id)
  end
end

-- Queues are first in, first out. So a task whose ticket is older than the oldest message has left
-- its queue, and has one lease in which to start. Any other is just waiting, however long.
for _, queue in ipairs({EXPRESS_QUEUE, BULK_QUEUE}) do
  local oldest = (call('LINDEX', queue, -1) or ''):match('"ticket": ?"(%d+)"')
  for _, member in ipairs(due(waiting_key(queue), oldest and '(' .. oldest or '+inf')) do
    call('ZREM', waiting_key(queue), member)
    call('ZADD', LEASES, whole(now + ARGV[1]), member)
  end
end
return lost
