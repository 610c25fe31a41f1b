-- A worker process is alive, and still holds its task. ARGV: holder, lease (ms), maybe id and task.

local deadline = whole(now + ARGV[2])
call('ZADD', WORKERS, deadline, ARGV[1])
if ARGV[3] and call('HGET', job_key(ARGV[3], 'tasks'), ARGV[4]) == ARGV[1] then
  call('ZADD', LEASES, 'XX', deadline, ARGV[3] .. ':' .. ARGV[4])
end
