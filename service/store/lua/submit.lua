-- Admit, store and enqueue a job. ARGV: a JSON object of strings; the request without increments;
-- the request with them, and the increments as doubles (both empty if there are none).
-- Returns an outcome, and the record or the numbers behind a refusal.

local order = cjson.decode(ARGV[1])
local id, key = order.id, job_key(order.id)
if call('EXISTS', key) == 1 then return {'accepted', call('HGETALL', key)} end -- a resent command

local earlier = order.idempotency and call('GET', order.idempotency)
if earlier and visible(earlier, order.owner) then
  if call('HGET', job_key(earlier), 'fingerprint') ~= order.fingerprint then return {'conflict'} end
  return {'replayed', call('HGETALL', job_key(earlier))}
elseif earlier then
  remove(earlier)
end

local totals = call('HMGET', TOTALS, 'jobs:queued', 'jobs:running', 'bytes')
local open, used = (totals[1] or 0) + (totals[2] or 0), (totals[3] or 0) + 0
if open >= order.max_unfinished_jobs + 0 then return {'busy', open} end

-- At maxmemory Redis would refuse the writes of jobs that it has already accepted.
local budget, memory = order.max_store_bytes + 0, redis.pcall('INFO', 'memory')
local ceiling = type(memory) == 'string' and tonumber(memory:match('\nmaxmemory:(%d+)')) or 0
if ceiling > 0 then
  budget = math.min(budget, math.floor(0.75 * ceiling))
  used = math.max(used, memory:match('used_memory:(%d+)') + 0)
end
if used + order.bytes > budget then return {'full', used, budget} end

call('HSET', key, 'format', FORMAT, 'id', id, 'kind', order.kind, 'owner', order.owner,
  'number', whole(call('HINCRBY', TOTALS, 'numbers', 1)), 'created_at', whole(now), 'ttl', order.ttl,
  'request', ARGV[2], 'plan', order.plan, 'slices', order.slices, 'stops_early', order.stops_early,
  'ahead', order.ahead, 'partial_bytes', order.partial_bytes, 'budget', whole(budget),
  'published', 0, 'done', 0, 'merged', 0)
if order.idempotency then
  call('SET', order.idempotency, id)
  call('HSET', key, 'idempotency', order.idempotency, 'fingerprint', order.fingerprint)
end
if ARGV[3] ~= '' then
  call('SET', job_key(id, 'request'), ARGV[3])
  call('SET', job_key(id, 'increments'), ARGV[4])
  call('HSET', key, 'request_bytes', #ARGV[3], 'increment_bytes', #ARGV[4])
end
set_bytes(id, order.bytes + 0)
set_status(id, 'queued')
publish_due(id)
return {'accepted', call('HGETALL', key)}
