-- Remove expired jobs, and set lost work going again.
-- Returns the tasks whose leases ran out, and the jobs that had been stranded.

local BATCH = 1000
local function due(key) return call('ZRANGEBYSCORE', key, '-inf', int_text(now), 'LIMIT', 0, BATCH) end

-- A task that is lost with the server is not to blame, so that start of it does not count.
local function forgive_tasks_of_an_earlier_server()
  local earlier, present = call('GET', SERVER), info('server')('run_id')
  if not present or present == earlier then return end
  call('SET', SERVER, present)
  for _, name in ipairs(earlier and call('ZRANGE', LEASES, 0, -1) or {}) do
    local id, task = name:match('(.*):(.*)')
    if hget_number(job_key(id, 'attempts'), task) > 0 then call('HINCRBY', job_key(id, 'attempts'), task, -1) end
  end
end

if call('EXISTS', LEASES) == 1 then forgive_tasks_of_an_earlier_server() end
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
