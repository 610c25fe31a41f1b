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

local function count_retry(id)
  call('HINCRBY', job_key(id), 'retries', 1)
  call('HINCRBY', TOTALS, 'retries', 1)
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
