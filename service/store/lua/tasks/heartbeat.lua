-- Note that a worker process is alive, and renew the lease of its task if it has one.

local holder, lease_ms, id, task = unpack(ARGV)
local deadline = int_text(now + lease_ms)
call('ZADD', WORKERS, deadline, holder)
if id and call('HGET', job_key(id, 'tasks'), task) == holder then
  call('ZADD', LEASES, 'XX', deadline, id .. ':' .. task)
end
