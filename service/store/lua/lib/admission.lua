-- Whether there is room for one more job.

local function unfinished_of(owner)
  local count = 0
  for _, kind in ipairs(KINDS) do
    for _, status in ipairs({'queued', 'running'}) do
      count = count + call('ZCARD', index_key(owner, kind, status))
    end
  end
  return count
end

-- The budget that the job may grow within. Or nil, and the limit that is in the way with how much
-- of it is taken and how much it allows.
local function admit(order)
  local function over(limit, taken, more, allowed)
    allowed = tonumber(allowed or order[limit])
    if allowed and taken + more > allowed then return {limit, taken, allowed} end
  end

  local bytes, promised = number_at(TOTALS, 'bytes'), number_at(TOTALS, 'promised')
  local budget = order.max_store_bytes + 0
  local refusal = over('max_unfinished_jobs', call('ZCARD', UNFINISHED), 1)
    or order.max_unfinished_jobs_per_key and over('max_unfinished_jobs_per_key', unfinished_of(order.owner), 1)
    or over('max_store_bytes_per_key', number_at(OWNER_BYTES, order.owner), order.bytes)
    or over('max_store_bytes', bytes, order.bytes)
    -- What is still to come goes into the journal, and compacting that copies every job.
    or over('disk', bytes + promised, 2 * order.bytes)
  if refusal then return nil, refusal end

  local memory = info('memory')
  local ceiling = math.floor(0.75 * (memory('maxmemory') or 0))
  if ceiling == 0 then return budget end
  local used = memory('used_memory') - (memory('mem_not_counted_for_evict') or 0)
  local taken = math.max(used + promised, bytes)
  refusal = over('maxmemory', taken, order.bytes, ceiling)
  return not refusal and math.min(budget, ceiling - (taken - bytes)), refusal
end
