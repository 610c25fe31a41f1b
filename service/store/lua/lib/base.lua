-- Helpers that every script starts with. scripts.py defines the constants of layout.py above them.

local call = redis.call
local time = call('TIME')
local now = time[1] * 1000 + math.floor(time[2] / 1000) -- milliseconds

-- Lua would write large numbers with an exponent.
local function int_text(number) return string.format('%.0f', number) end

local function hget_number(key, field) return (call('HGET', key, field) or 0) + 0 end

local function job_key(id, part) return 'cirsim:job:' .. id .. (part and ':' .. part or '') end

local function live_workers() return call('ZCOUNT', WORKERS, int_text(now), '+inf') end

-- The server's INFO on a topic, or nothing where that is not allowed.
local function info(section)
  local text = redis.pcall('INFO', section)
  return function(name) return type(text) == 'string' and text:match('\n' .. name .. ':(%S+)') or nil end
end

-- Redis does not undo a script that fails halfway, so one that writes asks first.
local function require_permissions(commands)
  local denied, dummy_arguments = {}, {TOTALS, TOTALS, TOTALS, TOTALS, TOTALS}
  for command, arguments in pairs(commands) do
    if not redis.acl_check_cmd(command, unpack(dummy_arguments, 1, arguments)) then denied[#denied + 1] = command end
  end
  if #denied > 0 then
    table.sort(denied)
    error({err = 'NOPERM the Redis user may not run ' .. table.concat(denied, ', ') .. ' on the keys cirsim:*.'})
  end
end
