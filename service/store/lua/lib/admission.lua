-- Decides whether there is room for one more job.

-- Returns the size in bytes that the store may reach while the job runs. If the job does not fit,
-- returns nil and {the limit's name, how much is taken, how much is allowed}.
local function admit(job)
  local function over(limit, taken, more, allowed)
    allowed = tonumber(allowed or job[limit])
    if allowed and taken + more > allowed then return {limit, taken, allowed} end
  end

  local bytes, promised = hget_number(TOTALS, 'bytes'), hget_number(TOTALS, 'promised')
  local budget = job.max_store_bytes + 0
  local refusal = over('max_unfinished_jobs', call('ZCARD', UNFINISHED), 1)
    or job.max_unfinished_jobs_per_key and over('max_unfinished_jobs_per_key', count_unfinished(job.owner), 1)
    or over('max_store_bytes_per_key', hget_number(OWNER_BYTES, job.owner), job.bytes)
    or over('max_store_bytes', bytes, job.bytes)
    -- What is still to come goes into the journal, and compacting that copies every job.
    or over('disk', bytes + promised, 2 * job.bytes)
  if refusal then return nil, refusal end

  local memory = info('memory')
  local ceiling = math.floor(0.75 * (memory('maxmemory') or 0))
  if ceiling == 0 then return budget end
  local used = memory('used_memory') - (memory('mem_not_counted_for_evict') or 0)
  local taken = math.max(used + promised, bytes)
  refusal = over('maxmemory', taken, job.bytes, ceiling)
  return not refusal and math.min(budget, ceiling - (taken - bytes)), refusal
end
