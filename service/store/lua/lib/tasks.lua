-- Where each task is, and the messages that bring workers to them.
--
-- A job's `tasks` hash maps each of its tasks to 'waiting', while it is in line, or to the worker
-- process that holds it, while it is in LEASES.

local function enqueue(id, task)
  call('HSET', job_key(id, 'tasks'), task, 'waiting')
  line_up(id, task)
end

local function untrack(id, task)
  local name = id .. ':' .. task
  if call('ZREM', LEASES, name) == 0 then
    local owner, lane = place_of(id, task)
    step_out(owner, lane, name)
  end
end

local function forget_task(id, task)
  untrack(id, task)
  call('HDEL', job_key(id, 'tasks'), task)
  call('HDEL', job_key(id, 'attempts'), task)
end

local function retry(id, task)
  call('ZREM', LEASES, id .. ':' .. task)
  enqueue(id, task)
  call('HINCRBY', job_key(id), 'retries', 1)
  call('HINCRBY', TOTALS, 'retries', 1)
end

-- Tops up Celery's queue (protocol 2). A message names no task: it gives a worker a turn, and the
-- task is chosen when that begins. So a lost message loses nothing, and a spare one does nothing.
local function call_workers()
  if call('EXISTS', LINE) == 0 then return end
  local workers = math.max(live_workers(), 1)
  local express, bulk = waiting_tasks(workers)
  for _ = call('LLEN', QUEUE) + 1, math.min(express + bulk, workers) do
    local tag = whole(now) .. ':' .. whole(call('HINCRBY', TOTALS, 'tickets', 1))
    call('LPUSH', QUEUE, cjson.encode({
      body = '[[], {}, {}]',
      ['content-type'] = 'application/json',
      ['content-encoding'] = 'utf-8',
      headers = {lang = 'py', task = TASK_NAME, id = tag},
      properties = {delivery_tag = tag, delivery_info = {exchange = '', routing_key = QUEUE}},
    }))
  end
end
