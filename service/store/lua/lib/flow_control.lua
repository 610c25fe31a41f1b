-- Limits how many of a job's tasks are queued, running or waiting to be merged at once.
--
-- The record counts slices. To count tasks, take away its `extra_unfinished` or `extra_unmerged`:
-- the slices that follow the first of their bundle.

local MERGE_BATCH = 4

-- Follows the finished tasks from slice `first` on, as far as `stop`. Returns where they end, and
-- how many they are.
local function finished_from(id, first, stop)
  local count = 0
  while first < (stop or math.huge) and call('HEXISTS', job_key(id, 'partials'), int_text(first)) == 1 do
    first, count = first + slices_in(id, int_text(first)), count + 1
  end
  return first, count
end

local function count_extra(id, field, slices)
  if slices ~= 0 then call('HINCRBY', job_key(id), field, int_text(slices)) end
end

-- Forgets all tasks and their partial results, and goes on from slice `first`.
local function start_at(id, first)
  for _, task in ipairs(call('HKEYS', job_key(id, 'tasks'))) do forget_task(id, task) end
  drop_parts(id, {'partials'})
  call('HSET', job_key(id), 'published', first, 'done', first, 'merged', first)
  call('HDEL', job_key(id), 'extra_unfinished', 'extra_unmerged')
end

-- Returns how many unmerged tasks the job has room for, which is how far it may run ahead of its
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

-- The workers that the fair queue would give this job, if every job could use as many.
local function fair_share(id, workers)
  local owner = call('HGET', job_key(id), 'owner')
  local owners = call('ZCARD', FAIR_QUEUE) + (call('ZSCORE', FAIR_QUEUE, owner) and 0 or 1)
  return workers / owners / math.max(count_unfinished(owner), 1)
end

-- A job may use every worker. But while its owner has a task waiting for each of them anyway, more
-- than twice its share would only take room in the store.
local function tasks_wanted(id, workers, in_flight)
  local most = workers + 1 - in_flight
  if most <= 0 or not are_bundled(workers) then return most end
  local lane = subqueue(subqueue(FAIR_QUEUE, call('HGET', job_key(id), 'owner')), 'bulk')
  local lacking = workers + 1 - call('ZCARD', lane)
  if lacking >= most then return most end
  return math.min(math.max(math.ceil(2 * fair_share(id, workers)) + 1 - in_flight, lacking), most)
end

local function publish(id, first, sizes, count)
  local stop = first
  for k = 1, count do
    if sizes[k] > 1 then call('HSET', job_key(id, 'partials'), size_field(int_text(stop)), sizes[k]) end
    enqueue(id, int_text(stop))
    stop = stop + sizes[k]
  end
  call('HSET', job_key(id), 'published', int_text(stop))
  count_extra(id, 'extra_unfinished', stop - first - count)
  count_extra(id, 'extra_unmerged', stop - first - count)
end

-- Enqueues what is due: more slices, and a merge when it is worthwhile.
local function enqueue_due(id)
  local slices, published, done, merged, extra_unfinished, extra_unmerged, stops_early = unpack(call('HMGET',
    job_key(id), 'slices', 'published', 'done', 'merged', 'extra_unfinished', 'extra_unmerged', 'stops_early'))
  slices, published, done, merged = slices + 0, published + 0, done + 0, merged + 0
  local in_flight, unmerged = published - done - (extra_unfinished or 0), published - merged - (extra_unmerged or 0)
  local workers = math.max(live_workers(), 1)
  local count = tasks_wanted(id, workers, in_flight)
  local function sized_for(takers)
    return next_bundles(id, count, takers, function() return fair_share(id, takers) end)
  end
  local sizes = sized_for(workers)
  local wanted = math.min(math.min(unmerged + #sizes, 4 * workers + 2) + MERGE_BATCH, slices)
  local ahead = reserve_partials(id, wanted)
  if ahead < math.min(wanted, workers) then sizes = sized_for(ahead) end -- it has no room for longer ones
  if #sizes > 0 and unmerged < ahead then publish(id, published, sizes, math.min(#sizes, ahead - unmerged)) end
  if done > merged and call('HEXISTS', job_key(id, 'tasks'), MERGE) == 0 then
    local batch = stops_early == '1' and 1 or math.min(MERGE_BATCH, ahead < slices and math.ceil(ahead / 2) or ahead)
    local stop, finished = finished_from(id, merged)
    if finished >= batch or stop == slices then enqueue(id, MERGE) end
  end
end
