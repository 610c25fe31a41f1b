-- Forget a worker process that has ended, and requeue its task without waiting for the lease.
-- Returns the tasks that it held.

local holder, lost = ARGV[1], {}
call('ZREM', WORKERS, holder)
for _, name in ipairs(call('ZRANGE', LEASES, 0, -1)) do
  local id, task = name:match('(.*):(.*)')
  if call('HGET', job_key(id, 'tasks'), task) == holder and unfinished(id) then
    retry(id, task)
    lost[#lost + 1] = name
  end
end
wake_workers()
return lost
