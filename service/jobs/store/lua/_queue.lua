-- Tasks: sending them to Celery, and knowing where each one is. Shared by all scripts.
--
-- A task is in its queue's `waiting` set, under its ticket, until a worker starts it. It is in
-- LEASES while it runs, or once it has left the queue without being started.

local call = redis.call
local TOTALS = 'cirsim:totals'
local clock = call('TIME')
local now = clock[1] * 1000 + math.floor(clock[2] / 1000)

-- Lua would write large numbers with an exponent.
local function whole(number) return string.format('%.0f', number) end

local function job_key(id, part) return 'cirsim:job:' .. id .. (part and ':' .. part or '') end

local function waiting_key(queue) return queue .. ':waiting' end

local function queue_for(id, task)
  local alone = call('HGET', job_key(id), 'slices') == '1'
  return (alone or task == MERGE) and EXPRESS_QUEUE or BULK_QUEUE
end

local function untrack(id, task)
  local member = id .. ':' .. task
  call('ZREM', waiting_key(queue_for(id, task)), member)
  call('ZREM', LEASES, member)
end

local function forget_task(id, task)
  untrack(id, task)
  call('HDEL', job_key(id, 'tasks'), task)
  call('HDEL', job_key(id, 'attempts'), task)
end

-- Writes Celery's message (protocol 2) here, so that a job is never stored but unsent.
local function publish(id, task)
  local queue, ticket = queue_for(id, task), whole(call('HINCRBY', TOTALS, 'tickets', 1))
  local tag = id .. ':' .. task .. ':' .. ticket
  call('LPUSH', queue, cjson.encode({
    body = cjson.encode({{id, task}, {}, {}}),
    ['content-type'] = 'application/json',
    ['content-encoding'] = 'utf-8',
    headers = {lang = 'py', task = TASK_NAME, id = tag, ticket = ticket},
    properties = {delivery_tag = tag, delivery_info = {exchange = '', routing_key = queue}},
  }))
  call('ZADD', waiting_key(queue), ticket, id .. ':' .. task)
  call('HSET', job_key(id, 'tasks'), task, 'waiting')
end

local function live_workers() return call('ZCOUNT', WORKERS, whole(now), '+inf') end

-- How many finished slices come next in the order of merging.
local function mergeable(id, merged)
  local count = 0
  while call('HEXISTS', job_key(id, 'partials'), whole(merged + count)) == 1 do count = count + 1 end
  return count
end

-- Sends what is due. A job has one slice in flight for each worker and one more, so that other
-- jobs get in between, and it runs only so far ahead of its merge, so that the store stays small.
local function publish_due(id)
  local MERGE_BATCH = 4
  local job = call('HMGET', job_key(id), 'slices', 'published', 'done', 'merged', 'stops_early')
  local slices, published, done, merged = job[1] + 0, job[2] + 0, job[3] + 0, job[4] + 0
  local window = math.max(live_workers(), 1) + 1
  local last = math.min(slices, done + window, merged + 4 * window + MERGE_BATCH)
  for index = published, last - 1 do publish(id, whole(index)) end
  if last > published then call('HSET', job_key(id), 'published', whole(last)) end
  if done > merged and call('HEXISTS', job_key(id, 'tasks'), MERGE) == 0 then
    local wanted = job[5] == '1' and 1 or math.min(MERGE_BATCH, slices - merged)
    if mergeable(id, merged) >= wanted then publish(id, MERGE) end
  end
end
