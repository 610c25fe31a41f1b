-- How many of a job's tasks are out at once.

local MERGE_BATCH = 4

-- How many finished slices come next in the order of merging.
local function mergeable(id, merged)
  local count = 0
  while call('HEXISTS', job_key(id, 'partials'), whole(merged + count)) == 1 do count = count + 1 end
  return count
end

-- How far a job may run ahead of its merge: as far as it has reserved room for the partial results.
-- It reserves more, up to `wanted`, while the store and its owner's quota are under half full.
local function room_ahead(id, wanted)
  local ahead, each, bytes, budget, quota, owner =
    unpack(call('HMGET', job_key(id), 'ahead', 'partial_bytes', 'bytes', 'budget', 'quota', 'owner'))
  if wanted <= ahead + 0 then return ahead + 0 end
  local spare = math.min(budget / 2 - number_at(TOTALS, 'bytes'), (quota or budget) / 2 - number_at(OWNER_BYTES, owner))
  local more = math.max(math.min(wanted - ahead, math.floor(spare / each)), 0)
  if more > 0 then
    set_bytes(id, bytes + more * each)
    call('HSET', job_key(id), 'ahead', whole(ahead + more))
  end
  return ahead + more
end

-- A partial result that is larger than estimated leaves room for fewer.
local function note_partial(id, size)
  local ahead, each = unpack(call('HMGET', job_key(id), 'ahead', 'partial_bytes'))
  if size > each + 0 then
    call('HSET', job_key(id), 'partial_bytes', size, 'ahead', math.max(math.floor(ahead * each / size), 1))
  end
end

-- Lines up what is due: a slice for each worker and one more, and a merge when it is worthwhile.
local function enqueue_due(id)
  local job = call('HMGET', job_key(id), 'slices', 'published', 'done', 'merged', 'stops_early')
  local slices, published, done, merged = job[1] + 0, job[2] + 0, job[3] + 0, job[4] + 0
  local window = math.max(live_workers(), 1) + 1
  local ahead = room_ahead(id, math.min(2 * window + MERGE_BATCH, slices))
  local last = math.min(slices, done + window, merged + ahead)
  for index = published, last - 1 do enqueue(id, whole(index)) end
  if last > published then call('HSET', job_key(id), 'published', whole(last)) end
  if done > merged and call('HEXISTS', job_key(id, 'tasks'), MERGE) == 0 then
    local batch = math.min(MERGE_BATCH, slices - merged, ahead < slices and math.ceil(ahead / 2) or ahead)
    if job[5] == '1' then batch = 1 end
    if mergeable(id, merged) >= batch then enqueue(id, MERGE) end
  end
end
