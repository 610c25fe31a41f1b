-- The job's record: its status, its end and its removal, and the room that it takes.

local EXPIRY, OWNER_BYTES = 'cirsim:expiry', 'cirsim:bytes'
local WORKING_PARTS = {'tasks', 'attempts', 'partials', 'total', 'increments'}
local LASTING_PARTS = {'request', 'result', 'paths'}

local function index_key(owner, kind, status)
  return 'cirsim:index:' .. owner .. ':' .. kind .. ':' .. status
end

local function unfinished(id)
  local status = call('HGET', job_key(id), 'status')
  return status == 'queued' or status == 'running'
end

local function visible(id, owner)
  local job = call('HMGET', job_key(id), 'owner', 'expires_at')
  return job[1] == owner and not (job[2] and job[2] + 0 <= now)
end

-- This may be forbidden, and need not succeed: those who wait also look for themselves.
local function announce(id)
  redis.pcall('PUBLISH', EVENTS, id .. (unfinished(id) and ' progress' or ' end'))
end

-- With no status, the job leaves the index.
local function set_status(id, status)
  local owner, kind, old, number = unpack(call('HMGET', job_key(id), 'owner', 'kind', 'status', 'number'))
  if old then
    call('ZREM', index_key(owner, kind, old), id)
    call('HINCRBY', TOTALS, 'jobs:' .. old, -1)
  end
  if status then
    call('ZADD', index_key(owner, kind, status), number, id)
    call('HINCRBY', TOTALS, 'jobs:' .. status, 1)
    call('HSET', job_key(id), 'status', status)
  end
end

-- Books a job's size, by default the one it has. What an unfinished job has yet to write is
-- `promised`: the server's own figures do not show it.
local function set_bytes(id, bytes)
  local key = job_key(id)
  local job = call('HMGET', key, 'owner', 'format', 'bytes', 'promised', 'kept_bytes', 'request_bytes', 'increment_bytes')
  local owner, format, booked, was_promised = job[1], job[2], (job[3] or 0) + 0, (job[4] or 0) + 0
  bytes = bytes or booked
  local written = (job[5] or 0) + (job[6] or 0) + (job[7] or 0)
  local promised = unfinished(id) and math.max(bytes - written, 0) or 0
  if bytes ~= booked then
    call('HSET', key, 'bytes', whole(bytes))
    call('HINCRBY', TOTALS, 'bytes', whole(bytes - booked))
    if format ~= '1' and call('HINCRBY', OWNER_BYTES, owner, whole(bytes - booked)) == 0 then
      call('HDEL', OWNER_BYTES, owner)
    end
  end
  if promised ~= was_promised then
    call('HSET', key, 'promised', whole(promised))
    call('HINCRBY', TOTALS, 'promised', whole(promised - was_promised))
  end
end

local function drop_parts(id, parts)
  local keys = {}
  for k, part in ipairs(parts) do keys[k] = job_key(id, part) end
  call('UNLINK', unpack(keys))
end

local function stop_work(id)
  for _, task in ipairs(call('HKEYS', job_key(id, 'tasks'))) do untrack(id, task) end
  drop_parts(id, WORKING_PARTS)
end

local function count_latency(kind, seconds)
  local bucket = '+Inf'
  for _, bound in ipairs(LATENCY_BUCKETS) do
    if seconds <= bound + 0 then bucket = bound break end
  end
  call('HINCRBY', TOTALS, 'latency:' .. kind .. ':' .. bucket, 1)
  call('HINCRBYFLOAT', TOTALS, 'latency:' .. kind .. ':sum', seconds)
end

local function finish(id, status, problem)
  local RECORD_BYTES = 2048
  local key = job_key(id)
  local kind, created_at, ttl, kept = unpack(call('HMGET', key, 'kind', 'created_at', 'ttl', 'kept_bytes'))
  if problem then call('HSET', key, 'error', problem) end
  set_status(id, status)
  stop_work(id)
  if status == 'succeeded' then
    count_latency(kind, (now - created_at) / 1000)
  else
    drop_parts(id, {'paths'})
    kept = 0
  end
  local stored = call('STRLEN', job_key(id, 'result')) + call('STRLEN', job_key(id, 'request'))
  set_bytes(id, RECORD_BYTES + stored + call('HSTRLEN', key, 'request') + (kept or 0))
  call('HSET', key, 'finished_at', whole(now), 'expires_at', whole(now + ttl))
  call('ZADD', EXPIRY, whole(now + ttl), id)
  call('ZREM', UNFINISHED, id)
  announce(id)
end

local function remove(id)
  call('ZREM', EXPIRY, id)
  if call('EXISTS', job_key(id)) == 0 then return end
  local idempotency = call('HGET', job_key(id), 'idempotency')
  if idempotency then call('DEL', idempotency) end
  stop_work(id)
  drop_parts(id, LASTING_PARTS)
  set_status(id, nil)
  set_bytes(id, 0)
  call('DEL', job_key(id))
  call('ZREM', UNFINISHED, id)
  announce(id)
end
