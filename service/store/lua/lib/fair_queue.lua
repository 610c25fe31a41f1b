-- Chooses the next task by fair queueing on three levels. Workers' time is shared between owners,
-- an owner's share between its express lane and its bulk lane, and a lane's between its jobs.
--
-- Each level is a sorted set in which the lowest score goes first. Scores are microseconds of
-- workers' time. Each set has a virtual clock, which follows the scores that it serves. A member
-- that joins starts at that clock, so being idle earns no credit.

local FAIR_QUEUE = 'cirsim:line'
local SHARES = 'cirsim:shares'
local LANES = {'express', 'bulk'} -- merges and jobs of one short slice, and all other slices
local TASK_OVERHEAD, MERGE_COST = 2000, 5000

local function subqueue(queue, member) return queue .. ':' .. member end

local function clock_field(queue) return 'clock:' .. queue end

local function used_field(queue, member) return 'used:' .. subqueue(queue, member) end

-- The time that a member has used, which is its score, and the queue's clock.
local function usage_of(queue, member)
  local used, clock = unpack(call('HMGET', SHARES, used_field(queue, member), clock_field(queue)))
  return math.max(used or 0, clock or 0), (clock or 0) + 0
end

local function join(queue, member) call('ZADD', queue, 'NX', int_text((usage_of(queue, member))), member) end

local function leave_if_empty(queue, member)
  if call('EXISTS', subqueue(queue, member)) == 0 then call('ZREM', queue, member) end
end

local function charge(queue, member, cost)
  local used, clock = usage_of(queue, member)
  used = math.max(used + cost, clock)
  local first, second = unpack(call('ZRANGE', queue, 0, 1))
  if first then call('ZADD', queue, 'XX', int_text(used), member) end
  local alone = not second and (not first or first == member)
  if alone then clock = math.max(clock, used - 1) end -- time that nobody else wanted leaves no debt
  call('HSET', SHARES, used_field(queue, member), int_text(used), clock_field(queue), int_text(clock))
end

local function first_member(queue)
  local member, score = unpack(call('ZRANGE', queue, 0, 0, 'WITHSCORES'))
  if member and score + 0 > hget_number(SHARES, clock_field(queue)) then
    call('HSET', SHARES, clock_field(queue), int_text(score))
  end
  return member
end

-- A task's owner, its lane and its estimated cost. A job of format 1 has no estimate.
local function classify(id, task)
  local owner, slices, cost = unpack(call('HMGET', job_key(id), 'owner', 'slices', 'slice_cost'))
  if task == MERGE then return owner, 'express', MERGE_COST end
  cost = (cost or SLICE_COST) + 0
  if slices == '1' then return owner, cost <= SLICE_COST and 'express' or 'bulk', cost end
  return owner, 'bulk', cost * slices_in(id, task)
end

-- Does nothing to a task that is already queued.
local function add_to_queue(id, task)
  local owner, lane, cost = classify(id, task)
  local lanes = subqueue(FAIR_QUEUE, owner)
  local tasks, name = subqueue(lanes, lane), id .. ':' .. task
  if not call('ZSCORE', tasks, name) then
    local start = call('HINCRBY', SHARES, clock_field(tasks), 1) -- so equals go in order of arrival
    if lane == 'bulk' then
      start = math.max(start, hget_number(job_key(id), 'served_until'))
      call('HSET', job_key(id), 'served_until', int_text(start + cost))
    end
    -- A long slice pays for most of its time afterwards, by holding back the job's next.
    call('ZADD', tasks, int_text(start + TASK_OVERHEAD + math.min(cost, SLICE_COST)), name)
  end
  join(lanes, lane)
  join(FAIR_QUEUE, owner)
end

local function remove_from_queue(owner, lane, name)
  local lanes = subqueue(FAIR_QUEUE, owner)
  if name then call('ZREM', subqueue(lanes, lane), name) end
  if lane then leave_if_empty(lanes, lane) end
  leave_if_empty(FAIR_QUEUE, owner)
end

-- Takes the next task out of the queue, and returns its job's id and its name.
local function pop_next_task()
  for owner in function() return first_member(FAIR_QUEUE) end do
    local lane = first_member(subqueue(FAIR_QUEUE, owner))
    local name = lane and first_member(subqueue(subqueue(FAIR_QUEUE, owner), lane))
    remove_from_queue(owner, lane, name)
    if name then return name:match('(.*):(.*)') end
  end
end

-- A task is charged its estimate when it starts, and the difference once its time is known.
local function charge_task(id, task, spent)
  local owner, lane, cost = classify(id, task)
  cost = spent and spent - cost or cost + TASK_OVERHEAD
  if math.abs(cost) < TASK_OVERHEAD then return end -- too little to be worth the writes
  charge(FAIR_QUEUE, owner, cost)
  charge(subqueue(FAIR_QUEUE, owner), lane, cost)
end

-- How many tasks wait in each lane, among the first so many owners, or among all for 0.
local function count_waiting_tasks(owners)
  local counts = {0, 0}
  for _, owner in ipairs(call('ZRANGE', FAIR_QUEUE, 0, owners - 1)) do
    for k, lane in ipairs(LANES) do
      counts[k] = counts[k] + call('ZCARD', subqueue(subqueue(FAIR_QUEUE, owner), lane))
    end
  end
  return unpack(counts)
end
