-- Recovers stranded jobs: unfinished ones that lack a task, because a script failed halfway or keys
-- were lost. What a job should be doing follows from its record and its stored results.

local STATE_LOST = cjson.encode({
  type = 'about:blank', title = 'Internal Server Error', status = 500,
  detail = "Part of the job has vanished from the store. Check Redis's maxmemory-policy, and post it again.",
}):gsub('}$', ',"errors":[]}')

local function lacks(id, part) return call('EXISTS', job_key(id, part)) == 0 end

-- Ends a job that has no more to do, or cannot do it. Returns whether it did.
local function finish_if_over(id)
  local status, result, problem, increments, merged, plan =
    unpack(call('HMGET', job_key(id), 'status', 'result_bytes', 'error', 'increment_bytes', 'merged', 'plan'))
  if not status then
    remove(id)
    drop_parts(id, WORKING_PARTS)
    drop_parts(id, LASTING_PARTS)
    call('ZREM', UNFINISHED, id)
  elseif not unfinished(id) then
    finish(id, status)
  elseif result or problem then
    finish(id, result and 'succeeded' or 'failed')
  elseif increments and lacks(id, 'increments')
    or merged ~= '0' and lacks(id, 'total') and (cjson.decode(plan).first or 0) > 0 then
    finish(id, 'failed', STATE_LOST)
  else
    return false
  end
  return true
end

-- Returns whether the job had been stranded, and how many tasks it has.
local function recover(id)
  if hget_number(job_key(id), 'format') > FORMAT then return false end
  if finish_if_over(id) then return true end
  local key, tasks = job_key(id), job_key(id, 'tasks')
  local stranded = hget_number(key, 'merged') > 0 and lacks(id, 'total')
  if stranded then
    start_at(id, 0)
    call('HSET', key, 'steps', 0, 'kept_bytes', 0)
  end

  local states = call('HGETALL', tasks)
  stranded = stranded or #states == 0
  for k = 1, #states, 2 do
    if states[k + 1] == 'waiting' then
      add_to_queue(id, states[k])
    elseif not call('ZSCORE', LEASES, id .. ':' .. states[k]) then
      retry(id, states[k])
      stranded = true
    end
  end

  local first, published = hget_number(key, 'merged'), hget_number(key, 'published')
  local counts = {done = first, extra_unfinished = 0, extra_unmerged = 0}
  while first < published do
    local task = int_text(first)
    local size = slices_in(id, task)
    first, counts.extra_unmerged = first + size, counts.extra_unmerged + size - 1
    if call('HEXISTS', job_key(id, 'partials'), task) == 1 then
      counts.done = counts.done + size
    else
      counts.extra_unfinished = counts.extra_unfinished + size - 1
      if call('HEXISTS', tasks, task) == 0 then
        retry(id, task)
        stranded = true
      end
    end
  end
  for field, count in pairs(counts) do
    if count ~= hget_number(key, field) then call('HSET', key, field, int_text(count)) end
  end
  set_bytes(id)
  enqueue_due(id)
  return stranded, #states / 2
end

-- Looks through some more of the keys for unfinished jobs that UNFINISHED does not list.
local function find_unlisted_jobs()
  local found = call('SCAN', call('HGET', TOTALS, 'search') or 0, 'MATCH', 'cirsim:index:*', 'COUNT', 2000)
  call('HSET', TOTALS, 'search', found[1])
  for _, index in ipairs(found[2]) do
    local status = index:match('[^:]*$')
    if status == 'queued' or status == 'running' then
      local jobs = call('ZRANGE', index, 0, -1, 'WITHSCORES')
      for k = 1, #jobs, 2 do
        if call('HGET', job_key(jobs[k]), 'status') == status then
          call('ZADD', UNFINISHED, jobs[k + 1], jobs[k])
        else
          call('ZREM', index, jobs[k])
          call('HINCRBY', TOTALS, 'jobs:' .. status, -1)
        end
      end
    end
  end
end

-- Goes round the unfinished jobs, a batch each second however many processes sweep.
-- Returns those that had been stranded.
local function recover_next_batch()
  local BATCH, stranded = 200, {}
  local tasks_left = 1000 -- with many workers, a few jobs are enough to keep the store busy
  local counted = hget_number(TOTALS, 'jobs:queued') + hget_number(TOTALS, 'jobs:running')
  local listed = call('ZCARD', UNFINISHED)
  if counted + listed == 0 then
    call('HDEL', TOTALS, 'promised') -- a job that vanished could not take its promise back
    return stranded
  end
  if math.abs(now - hget_number(TOTALS, 'audited_at')) < 1000 then return stranded end
  if counted > listed then find_unlisted_jobs() end
  local after = '(' .. int_text(hget_number(TOTALS, 'audited'))
  local jobs = call('ZRANGEBYSCORE', UNFINISHED, after, '+inf', 'WITHSCORES', 'LIMIT', 0, BATCH)
  call('HSET', TOTALS, 'audited_at', int_text(now), 'audited', jobs[2 * BATCH] or 0)
  for k = 1, #jobs, 2 do
    local was_stranded, tasks = recover(jobs[k])
    if was_stranded then stranded[#stranded + 1] = jobs[k] end
    tasks_left = tasks_left - (tasks or 0)
    if tasks_left < 0 then
      call('HSET', TOTALS, 'audited', jobs[k + 1])
      break
    end
  end
  return stranded
end
