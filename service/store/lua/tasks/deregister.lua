-- A worker process has ended, so its task need not wait for the lease to. ARGV: holder.
-- Returns the tasks that it held.

local lost = {}
call('ZREM', WORKERS, ARGV[1])
for _, name in ipairs(call('ZRANGE', LEASES, 0, -1)) do
  local id, task = name:match('(.*):(.*)')
  if call('HGET', job_key(id, 'tasks'), task) == ARGV[1] and unfinished(id) then
    retry(id, task)
    lost[#lost + 1] = name
  end
end
call_workers()
return lost
