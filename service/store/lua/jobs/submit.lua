-- Admit, store and enqueue a job. ARGV: a JSON object of strings; the request without increments;
-- the request with them, and the increments as doubles (both empty if there are none).
-- Returns an outcome and the record, or a refusal.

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

local budget, refusal = admit(order)
if refusal then return refusal end

local number = whole(call('HINCRBY', TOTALS, 'numbers', 1))
call('ZADD', UNFINISHED, number, id)
call('HSET', key, 'format', FORMAT, 'id', id, 'kind', order.kind, 'owner', order.owner,
  'number', number, 'created_at', whole(now), 'ttl', order.ttl,
  'request', ARGV[2], 'plan', order.plan, 'slices', order.slices, 'stops_early', order.stops_early,
  'ahead', order.ahead, 'partial_bytes', order.partial_bytes, 'budget', whole(budget),
  'quota', order.max_store_bytes_per_key or whole(budget), 'slice_cost', order.slice_cost,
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
set_status(id, 'queued')
set_bytes(id, order.bytes + 0)
enqueue_due(id)
call_workers()
return {'accepted', call('HGETALL', key)}
