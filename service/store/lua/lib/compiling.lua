-- Tells a caller whether a job waits for the compiler. COMPILING holds the worker processes that
-- compile, and the workers that are still starting, each until its deadline.

local function waits_for_compiler(id)
  local holders = call('ZRANGEBYSCORE', COMPILING, int_text(now), '+inf')
  if #holders == 0 or not unfinished(id) then return false end
  local compiles, others = {}, live_workers()
  for _, holder in ipairs(holders) do
    compiles[holder] = true
    if (call('ZSCORE', WORKERS, holder) or 0) + 0 >= now then others = others - 1 end
  end
  local tasks = call('HGETALL', job_key(id, 'tasks'))
  for k = 2, #tasks, 2 do
    if compiles[tasks[k]] then return true end
  end
  return others == 0
end

-- A job's record, with the one field that is not stored.
local function shown_record(id)
  local record = call('HGETALL', job_key(id))
  if waits_for_compiler(id) then
    table.insert(record, 'waiting_for_compiler')
    table.insert(record, '1')
  end
  return record
end
