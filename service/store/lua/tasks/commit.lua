-- Record what a task made, once: a repeat changes nothing. Returns whether it counted.

-- The outcome is 'partial', 'total', 'result' or 'problem', and `bytes` is its content.
local id, task, outcome, bytes, merged_before, merged_after, steps, seconds = unpack(ARGV, 1, 8)
-- Unless the plan is '', a new round follows, and brings the job to so many slices.
local next_plan, next_slices, next_slice_cost, kept_bytes = unpack(ARGV, 9, 12)
local key = job_key(id)
if call('HEXISTS', job_key(id, 'tasks'), task) == 0 then return 0 end
for k = 13, #ARGV, 2 do -- each chunk of kept paths: its name, and its bytes or '' if written before
  if ARGV[k + 1] ~= '' then
    call('HSET', job_key(id, 'paths'), ARGV[k], ARGV[k + 1])
  elseif call('HEXISTS', job_key(id, 'paths'), ARGV[k]) == 0 then
    return 0 -- it was refused or lost, so the task must run again
  end
end
if task == MERGE and call('HGET', key, 'merged') ~= merged_before then return 0 end
forget_task(id, task)
charge_task(id, task, seconds * 1e6)
if outcome == 'problem' then
  finish(id, 'failed', bytes)
  return 1
end

call('HINCRBYFLOAT', key, 'seconds', seconds)
if task ~= MERGE then
  call('HINCRBY', key, 'done', 1)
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
  call('HSET', key, 'merged', merged_after)
  for index = merged_before + 0, merged_after - 1 do call('HDEL', job_key(id, 'partials'), int_text(index)) end
  if next_plan ~= '' then
    -- A round that has ended early leaves slices behind.
    for _, left in ipairs(call('HKEYS', job_key(id, 'tasks'))) do forget_task(id, left) end
    drop_parts(id, {'partials'})
    local first = call('HGET', key, 'slices')
    call('HSET', key, 'published', first, 'done', first, 'merged', first,
      'plan', next_plan, 'slices', next_slices, 'slice_cost', next_slice_cost)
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
