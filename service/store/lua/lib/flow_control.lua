-- Limits how many of a job's slices are queued, running or waiting to be merged at once.

local MERGE_BATCH = 4

-- How many finished slices come next in the order of merging.
local function count_mergeable(id, merged)
  local count = 0
  while call('HEXISTS', job_key(id, 'partials'), int_text(merged + count)) == 1 do count = count + 1 end
  return count
end

-- Returns how many unmerged slices the job has room for, which is how far it may run ahead of its
-- merge. It reserves more, up to `wanted`, while the store and its quota are under half full.
local function reserve_partials(id, wanted)
  local ahead, each, bytes, budget, quota, owner =
    unpack(call('HMGET', job_key(id), 'ahead', 'partial_bytes', 'bytes', 'budget', 'quota', 'owner'))
  if wanted <= ahead + 0 then return ahead + 0 end
  local spare = math.min(budget / 2 - hget_number(TOTALS, 'bytes'), (quota or budget) / 2 - hget_number(OWNER_BYTES, owner))
  local more = math.max(math.min(wanted - ahead, math.floor(spare / each)), 0)
  if more > 0 then
    set_bytes(id, bytes + more * each)
    call('HSET', job_key(id), 'ahead', int_text(ahead + more))
  end
  return ahead + more
end

-- A partial result that is larger than estimated leaves room for fewer.
local function record_partial_size(id, size)
  local ahead, each = unpack(call('HMGET', job_key(id), 'ahead', 'partial_bytes'))
  if size > each + 0 then
    call('HSET', job_key(id), 'partial_bytes', size, 'ahead', math.max(math.floor(ahead * each / size), 1))
  end
end

-- Enqueues what is due: a slice for each worker and one more, and a merge when it is worthwhile.
local function enqueue_due(id)
  local slices, published, done, merged, stops_early =
    unpack(call('HMGET', job_key(id), 'slices', 'published', 'done', 'merged', 'stops_early'))
  slices, published, done, merged = slices + 0, published + 0, done + 0, merged + 0
  local window = math.max(live_workers(), 1) + 1
  local ahead = reserve_partials(id, math.min(2 * window + MERGE_BATCH, slices))
  local last = math.min(slices, done + window, merged + ahead)
  for index = published, last - 1 do enqueue(id, int_text(index)) end
  if last > published then call('HSET', job_key(id), 'published', int_text(last)) end
  if done > merged and call('HEXISTS', job_key(id, 'tasks'), MERGE) == 0 then
    local batch = math.min(MERGE_BATCH, slices - merged, ahead < slices and math.ceil(ahead / 2) or ahead)
    if stops_early == '1' then batch = 1 end
    if count_mergeable(id, merged) >= batch then enqueue(id, MERGE) end
  end
end
