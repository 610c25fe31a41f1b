-- Remove expired jobs, and set lost work going again.
-- Returns the tasks whose leases ran out, and the jobs that had been stranded.

local BATCH = 1000
local function due(key) return call('ZRANGEBYSCORE', key, '-inf', int_text(now), 'LIMIT', 0, BATCH) end

for _, id in ipairs(due(EXPIRY)) do remove(id) end
for _, holder in ipairs(due(WORKERS)) do call('ZREM', WORKERS, holder) end

local lost = due(LEASES)
for _, name in ipairs(lost) do
  local id, task = name:match('(.*):(.*)')
  call('ZREM', LEASES, name)
  if call('HEXISTS', job_key(id, 'tasks'), task) == 1 and unfinished(id) then retry(id, task) end
end

migrate_waiting_tasks(BATCH)
local stranded = recover_next_batch()
wake_workers()
return {lost, stranded}
