-- Admit, store and enqueue a job. Returns an outcome and the record, or a refusal.

local job = cjson.decode(ARGV[1]) -- every value in it is a string
local request, request_with_increments, increments = unpack(ARGV, 2) -- the last two may be ''
local id, key = job.id, job_key(job.id)
if call('EXISTS', key) == 1 then return {'accepted', shown_record(id)} end -- a resent command

local earlier = job.idempotency and call('GET', job.idempotency)
if earlier and visible(earlier, job.owner) then
  if call('HGET', job_key(earlier), 'fingerprint') ~= job.fingerprint then return {'conflict'} end
  -- This caller may be told that the job is accepted, even if the first is told that it is not.
  if call('HEXISTS', job_key(earlier), 'withdrawable') == 1 then call('HDEL', job_key(earlier), 'withdrawable') end
  return {'replayed', shown_record(earlier)}
elseif earlier then
  remove(earlier)
end

local budget, refusal = admit(job)
if refusal then return refusal end

local number = int_text(call('HINCRBY', TOTALS, 'numbers', 1))
call('ZADD', UNFINISHED, number, id)
call('HSET', key, 'format', FORMAT, 'id', id, 'kind', job.kind, 'owner', job.owner,
  'number', number, 'created_at', int_text(now), 'ttl', job.ttl,
  'request', request, 'plan', job.plan, 'slices', job.slices, 'stops_early', job.stops_early,
  'ahead', job.ahead, 'partial_bytes', job.partial_bytes, 'budget', int_text(budget),
  'quota', job.max_store_bytes_per_key or int_text(budget), 'slice_cost', job.slice_cost,
  'slice_bytes', job.slice_bytes, 'kept_slices', job.kept_slices, 'published', 0, 'done', 0, 'merged', 0)
if job.withdrawable then call('HSET', key, 'withdrawable', 1) end
if job.idempotency then
  call('SET', job.idempotency, id)
  call('HSET', key, 'idempotency', job.idempotency, 'fingerprint', job.fingerprint)
end
if request_with_increments ~= '' then
  call('SET', job_key(id, 'request'), request_with_increments)
  call('SET', job_key(id, 'increments'), increments)
  call('HSET', key, 'request_bytes', #request_with_increments, 'increment_bytes', #increments)
end
set_status(id, 'queued')
set_bytes(id, job.bytes + 0)
enqueue_due(id)
wake_workers()
return {'accepted', shown_record(id)}
