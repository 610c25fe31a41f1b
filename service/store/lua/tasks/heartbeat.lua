-- Note that a worker process is alive, and renew the lease of its task if it has one.

-- The state is 'ready', 'compiling', or 'starting' for a worker that takes no tasks yet.
local holder, lease_ms, state, id, task = unpack(ARGV)
local deadline = int_text(now + lease_ms)
if state ~= 'starting' then call('ZADD', WORKERS, deadline, holder) end
if state == 'ready' then call('ZREM', COMPILING, holder) else call('ZADD', COMPILING, deadline, holder) end
for _, silent in ipairs(call('ZRANGEBYSCORE', COMPILING, '-inf', int_text(now))) do call('ZREM', COMPILING, silent) end

if id and call('HGET', job_key(id, 'tasks'), task) == holder then
  call('ZADD', LEASES, 'XX', deadline, id .. ':' .. task)
end
