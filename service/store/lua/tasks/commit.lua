-- Record what a task made, once: a repeat changes nothing. Returns whether it counted.

-- The outcome is 'partial', 'total', 'result' or 'problem', and `bytes` is its content.
-- The task has run or merged the slices from `first` up to `stop`.
local id, task, outcome, bytes, first, stop, steps, seconds = unpack(ARGV, 1, 8)
first, stop = first + 0, stop + 0
-- Unless the plan is '', a new round follows, and brings the job to so many slices.
local next_plan, next_slices, next_slice_cost, kept_bytes = unpack(ARGV, 9, 12)
local key = job_key(id)
if call('HEXISTS', job_key(id, 'tasks'), task) == 0 then return 0 end

-- A task that was claimed before a failover may not match what this server knows by its name.
local expected_stop, merged_tasks = first + slices_in(id, task), 0
if task == MERGE then
  if hget_number(key, 'merged') ~= first then return 0 end
  expected_stop, merged_tasks = finished_from(id, first, stop)
end
if stop ~= expected_stop then return 0 end

for k = 13, #ARGV, 2 do -- each chunk of kept paths: its name, and its bytes or '' if written before
  if ARGV[k + 1] ~= '' then
    call('HSET', job_key(id, 'paths'), ARGV[k], ARGV[k + 1])
  elseif call('HEXISTS', job_key(id, 'paths'), ARGV[k]) == 0 then
    return 0 -- it was refused or lost, so the task must run again
  end
end
forget_task(id, task)
charge_task(id, task, seconds * 1e6)
if outcome == 'problem' then
  finish(id, 'failed', bytes)
  return 1
end

call('HINCRBYFLOAT', key, 'seconds', seconds)
if task ~= MERGE then
  call('HINCRBY', key, 'done', stop - first)
  count_extra(id, 'extra_unfinished', 1 - (stop - first))
  call('HINCRBY', key, 'steps', steps)
  call('HINCRBYFLOAT', TOTALS, 'steps', steps)
end
if kept_bytes ~= '0' then call('HINCRBY', key, 'kept_bytes', kept_bytes) end

if outcome == 'result' then
  call('SET', job_key(id, 'result'), bytes)
  call('HSET', key, 'result_bytes', #bytes)
  finish(id, 'succeeded')
  return 1
elseif outcome == 'total' then
  call('SET', job_key(id, 'total'), bytes)
  if next_plan ~= '' then
    start_at(id, call('HGET', key, 'slices')) -- a round that has ended early leaves slices behind
    call('HSET', key, 'plan', next_plan, 'slices', next_slices, 'slice_cost', next_slice_cost)
  else
    call('HSET', key, 'merged', int_text(stop))
    count_extra(id, 'extra_unmerged', merged_tasks - (stop - first))
    while first < stop do
      local merged_task = int_text(first)
      first = first + slices_in(id, merged_task)
      call('HDEL', job_key(id, 'partials'), merged_task, size_field(merged_task))
    end
  end
else
  call('HSET', job_key(id, 'partials'), task, bytes)
  record_partial_size(id, #bytes)
  publish_event(id)
end
set_bytes(id)
enqueue_due(id)
wake_workers()
return 1
