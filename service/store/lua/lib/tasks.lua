-- Tracks where each task is, and sends the Celery messages that wake workers.
--
-- A job's `tasks` hash maps each of its tasks to 'waiting', while it is in the fair queue, or to
-- its holder, the worker process that runs it, while it is in LEASES.

local function enqueue(id, task)
  call('HSET', job_key(id, 'tasks'), task, 'waiting')
  add_to_queue(id, task)
end

local function dequeue_or_release(id, task)
  local name = id .. ':' .. task
  if call('ZREM', LEASES, name) == 0 then
    local owner, lane = classify(id, task)
    remove_from_queue(owner, lane, name)
  end
end

local function forget_task(id, task)
  dequeue_or_release(id, task)
  call('HDEL', job_key(id, 'tasks'), task)
  call('HDEL', job_key(id, 'attempts'), task)
end

local function retry(id, task)
  call('ZREM', LEASES, id .. ':' .. task)
  enqueue(id, task)
  call('HINCRBY', job_key(id), 'retries', 1)
  call('HINCRBY', TOTALS, 'retries', 1)
end

-- Tops up Celery's queue (protocol 2). A message names no task: it wakes a worker, which then
-- claims the next one. So a lost message loses nothing, and a spare one does nothing.
local function wake_workers()
  if call('EXISTS', FAIR_QUEUE) == 0 then return end
  local workers = math.max(live_workers(), 1)
  local express, bulk = count_waiting_tasks(workers)
  for _ = call('LLEN', BROKER_QUEUE) + 1, math.min(express + bulk, workers) do
    local tag = int_text(now) .. ':' .. int_text(call('HINCRBY', TOTALS, 'tickets', 1))
    call('LPUSH', BROKER_QUEUE, cjson.encode({
      body = '[[], {}, {}]',
      ['content-type'] = 'application/json',
      ['content-encoding'] = 'utf-8',
      headers = {lang = 'py', task = TASK_NAME, id = tag},
      properties = {delivery_tag = tag, delivery_info = {exchange = '', routing_key = BROKER_QUEUE}},
    }))
  end
end
