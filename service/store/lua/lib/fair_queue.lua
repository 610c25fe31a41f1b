-- Who is next. Workers are shared between owners, an owner's part between its express lane and its
-- bulk lane, and a lane between jobs.
--
-- Each of the three levels is a sorted set, called a line, and the lowest score goes first. Scores
-- are microseconds of workers' time. A line's clock follows the scores that it serves, and whoever
-- joins starts there, so being away earns no credit.

local LINE = 'cirsim:line'
local SHARES = 'cirsim:shares'
local LANES = {'express', 'bulk'}
local TURN_COST, MERGE_COST = 2000, 5000

local function line_of(line, member) return line .. ':' .. member end

local function clock_field(line) return 'clock:' .. line end

local function used_field(line, member) return 'used:' .. line_of(line, member) end

-- A member's score, and the line's clock.
local function standing(line, member)
  local used, served = unpack(call('HMGET', SHARES, used_field(line, member), clock_field(line)))
  return math.max(used or 0, served or 0), (served or 0) + 0
end

local function join(line, member) call('ZADD', line, 'NX', whole((standing(line, member))), member) end

local function leave_if_idle(line, member)
  if call('EXISTS', line_of(line, member)) == 0 then call('ZREM', line, member) end
end

local function charge(line, member, cost)
  local used, served = standing(line, member)
  used = math.max(used + cost, served)
  local first, second = unpack(call('ZRANGE', line, 0, 1))
  if first then call('ZADD', line, 'XX', whole(used), member) end
  local alone = not second and (not first or first == member)
  if alone then served = math.max(served, used - 1) end -- time that nobody else wanted leaves no debt
  call('HSET', SHARES, used_field(line, member), whole(used), clock_field(line), whole(served))
end

local function front(line)
  local member, score = unpack(call('ZRANGE', line, 0, 0, 'WITHSCORES'))
  if member and score + 0 > number_at(SHARES, clock_field(line)) then
    call('HSET', SHARES, clock_field(line), whole(score))
  end
  return member
end

-- A task's owner, its lane and its estimated cost. A job of format 1 has no estimate.
local function place_of(id, task)
  local owner, slices, cost = unpack(call('HMGET', job_key(id), 'owner', 'slices', 'slice_cost'))
  if task == MERGE then return owner, 'express', MERGE_COST end
  cost = (cost or SLICE_COST) + 0
  return owner, slices == '1' and cost <= SLICE_COST and 'express' or 'bulk', cost
end

-- Does nothing to a task that is already in line.
local function line_up(id, task)
  local owner, lane, cost = place_of(id, task)
  local lanes = line_of(LINE, owner)
  local tasks, name = line_of(lanes, lane), id .. ':' .. task
  if not call('ZSCORE', tasks, name) then
    local start = call('HINCRBY', SHARES, clock_field(tasks), 1) -- so equals go in order of arrival
    if lane == 'bulk' then
      start = math.max(start, number_at(job_key(id), 'served_until'))
      call('HSET', job_key(id), 'served_until', whole(start + cost))
    end
    -- A long slice pays for most of its time afterwards, by holding back the job's next.
    call('ZADD', tasks, whole(start + TURN_COST + math.min(cost, SLICE_COST)), name)
  end
  join(lanes, lane)
  join(LINE, owner)
end

local function step_out(owner, lane, name)
  local lanes = line_of(LINE, owner)
  if name then call('ZREM', line_of(lanes, lane), name) end
  if lane then leave_if_idle(lanes, lane) end
  leave_if_idle(LINE, owner)
end

-- Takes the next task out of line, and returns its job's id and its name.
local function next_in_line()
  for owner in function() return front(LINE) end do
    local lane = front(line_of(LINE, owner))
    local name = lane and front(line_of(line_of(LINE, owner), lane))
    step_out(owner, lane, name)
    if name then return name:match('(.*):(.*)') end
  end
end

-- A task is charged its estimate when it starts, and the difference once its time is known.
local function charge_for(id, task, spent)
  local owner, lane, cost = place_of(id, task)
  cost = spent and spent - cost or cost + TURN_COST
  if math.abs(cost) < TURN_COST then return end -- too little to be worth the writes
  charge(LINE, owner, cost)
  charge(line_of(LINE, owner), lane, cost)
end

-- How many tasks wait in each lane, among the first so many owners, or among all for 0.
local function waiting_tasks(owners)
  local counts = {0, 0}
  for _, owner in ipairs(call('ZRANGE', LINE, 0, owners - 1)) do
    for k, lane in ipairs(LANES) do
      counts[k] = counts[k] + call('ZCARD', line_of(line_of(LINE, owner), lane))
    end
  end
  return unpack(counts)
end
