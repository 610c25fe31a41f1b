-- Changes a job's record: sets its status, accounts for its bytes, finishes it and removes it.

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

local function count_unfinished(owner)
  local count = 0
  for _, kind in ipairs(KINDS) do
    for _, status in ipairs({'queued', 'running'}) do
      count = count + call('ZCARD', index_key(owner, kind, status))
    end
  end
  return count
end

local function visible(id, owner)
  local its_owner, expires_at = unpack(call('HMGET', job_key(id), 'owner', 'expires_at'))
  return its_owner == owner and not (expires_at and expires_at + 0 <= now)
end

-- This may be forbidden, and need not succeed: those who wait also poll.
local function publish_event(id)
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

-- Records a job's size, by default the one it has. What an unfinished job has yet to write is
-- `promised`: the server's own figures do not show it.
local function set_bytes(id, bytes)
  local key = job_key(id)
  local owner, format, booked, was_promised, kept, request, increments = unpack(
    call('HMGET', key, 'owner', 'format', 'bytes', 'promised', 'kept_bytes', 'request_bytes', 'increment_bytes'))
  booked, was_promised = (booked or 0) + 0, (was_promised or 0) + 0
  bytes = bytes or booked
  local written = (kept or 0) + (request or 0) + (increments or 0)
  local promised = unfinished(id) and math.max(bytes - written, 0) or 0
  if bytes ~= booked then
    call('HSET', key, 'bytes', int_text(bytes))
    call('HINCRBY', TOTALS, 'bytes', int_text(bytes - booked))
    if format ~= '1' and call('HINCRBY', OWNER_BYTES, owner, int_text(bytes - booked)) == 0 then
      call('HDEL', OWNER_BYTES, owner)
    end
  end
  if promised ~= was_promised then
    call('HSET', key, 'promised', int_text(promised))
    call('HINCRBY', TOTALS, 'promised', int_text(promised - was_promised))
  end
end

local function drop_parts(id, parts)
  local keys = {}
  for k, part in ipairs(parts) do keys[k] = job_key(id, part) end
  call('UNLINK', unpack(keys))
end

local function drop_working_state(id)
  for _, task in ipairs(call('HKEYS', job_key(id, 'tasks'))) do dequeue_or_release(id, task) end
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
  drop_working_state(id)
  if status == 'succeeded' then
    count_latency(kind, (now - created_at) / 1000)
  else
    drop_parts(id, {'paths'})
    kept = 0
  end
  local stored = call('STRLEN', job_key(id, 'result')) + call('STRLEN', job_key(id, 'request'))
  set_bytes(id, RECORD_BYTES + stored + call('HSTRLEN', key, 'request') + (kept or 0))
  call('HSET', key, 'finished_at', int_text(now), 'expires_at', int_text(now + ttl))
  call('ZADD', EXPIRY, int_text(now + ttl), id)
  call('ZREM', UNFINISHED, id)
  publish_event(id)
end

local function remove(id)
  call('ZREM', EXPIRY, id)
  if call('EXISTS', job_key(id)) == 0 then return end
  local idempotency = call('HGET', job_key(id), 'idempotency')
  if idempotency then call('DEL', idempotency) end
  drop_working_state(id)
  drop_parts(id, LASTING_PARTS)
  set_status(id, nil)
  set_bytes(id, 0)
  call('DEL', job_key(id))
  call('ZREM', UNFINISHED, id)
  publish_event(id)
end
