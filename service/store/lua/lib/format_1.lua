-- Format 1 sent each task to Celery in a message of its own, and noted it in a `waiting` set. Such
-- tasks join the fair queue, also while older processes still add to them. Their records stay as they
-- are, so that an older API can go on reading the jobs that it accepted.

local function migrate_waiting_tasks(batch)
  for _, lane in ipairs(LANES) do
    local queue = 'cirsim:queue:' .. lane
    local waiting = queue .. ':waiting'
    for _, name in ipairs(call('ZRANGE', waiting, 0, batch - 1)) do
      local id, task = name:match('(.*):(.*)')
      if call('HGET', job_key(id, 'tasks'), task) == 'waiting' and unfinished(id) then
        call('ZADD', UNFINISHED, call('HGET', job_key(id), 'number'), id)
        add_to_queue(id, task)
      end
      call('ZREM', waiting, name)
    end
    if call('EXISTS', waiting) == 0 then call('UNLINK', queue) end
  end
end
