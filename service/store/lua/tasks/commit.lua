-- Record what a task made, once: a repeat changes nothing. Returns whether it counted.
-- ARGV: id, task, outcome ('partial', 'total', 'result' or 'problem'), its bytes, the slices that
-- were merged before and after, steps, seconds, the next round's plan (or ''), the slices
-- that it brings the job to and the cost of each, the size of the kept paths, and each chunk's
-- name and bytes ('' if they were written before).

local id, task, outcome, bytes = ARGV[1], ARGV[2], ARGV[3], ARGV[4]
local key = job_key(id)
if call('HEXISTS', job_key(id, 'tasks'), task) == 0 then return 0 end
for k = 13, #ARGV, 2 do
  if ARGV[k + 1] ~= '' then
    call('HSET', job_key(id, 'paths'), ARGV[k], ARGV[k + 1])
  elseif call('HEXISTS', job_key(id, 'paths'), ARGV[k]) == 0 then
    return 0 -- it was refused or lost, so the task must run again
  end
end
if task == MERGE and call('HGET', key, 'merged') ~= ARGV[5] then return 0 end
forget_task(id, task)
charge_for(id, task, ARGV[8] * 1e6)
if outcome == 'problem' then
  finish(id, 'failed', bytes)
  return 1
end

call('HINCRBYFLOAT', key, 'seconds', ARGV[8])
if task ~= MERGE then
  call('HINCRBY', key, 'done', 1)
  call('HINCRBY', key, 'steps', ARGV[7])
  call('HINCRBYFLOAT', TOTALS, 'steps', ARGV[7])
end
if ARGV[12] ~= '0' then call('HINCRBY', key, 'kept_bytes', ARGV[12]) end

if outcome == 'result' then
  call('SET', job_key(id, 'result'), bytes)
  call('HSET', key, 'result_bytes', #bytes)
  finish(id, 'succeeded')
  return 1
elseif outcome == 'total' then
  call('SET', job_key(id, 'total'), bytes)
  call('HSET', key, 'merged', ARGV[6])
  for index = ARGV[5] + 0, ARGV[6] - 1 do call('HDEL', job_key(id, 'partials'), whole(index)) end
  if ARGV[9] ~= '' then
    -- A round that has ended early leaves slices behind.
    for _, left in ipairs(call('HKEYS', job_key(id, 'tasks'))) do forget_task(id, left) end
    drop_parts(id, {'partials'})
    local first = call('HGET', key, 'slices')
    call('HSET', key, 'published', first, 'done', first, 'merged', first,
      'plan', ARGV[9], 'slices', ARGV[10], 'slice_cost', ARGV[11])
  end
else
  call('HSET', job_key(id, 'partials'), task, bytes)
  note_partial(id, #bytes)
  announce(id)
end
set_bytes(id)
enqueue_due(id)
call_workers()
return 1
