-- Fail without the permissions that cirsim needs, and list what else could lose jobs or time.

require_permissions(COMMANDS)
require_permissions({BRPOP = 2, EXEC = 0, MULTI = 0, GETRANGE = 3, PING = 0})
-- redis-py loads a script that the server has forgotten, and asks after those of a pipeline.
for _, action in ipairs({'LOAD', 'EXISTS'}) do
  if not redis.acl_check_cmd('SCRIPT', action, '') then
    error({err = 'NOPERM the Redis user may not run SCRIPT ' .. action .. '.'})
  end
end

local memory, persistence, risks = info('memory'), info('persistence'), {}
local function risk(found, text) if found then risks[#risks + 1] = text end end

local policy = memory('maxmemory_policy') or ''
risk(policy:find('^allkeys') and memory('maxmemory') ~= '0',
  'maxmemory-policy is ' .. policy .. ', so a full server drops jobs: set it to noeviction')
risk(persistence('aof_enabled') == '0',
  'appendonly is off, so a restart of the server loses jobs: set it to yes')
risk(policy == '',
  'INFO is not allowed, so maxmemory, maxmemory-policy and appendonly cannot be checked')
risk(not (redis.acl_check_cmd('PUBLISH', EVENTS, '') and redis.acl_check_cmd('SUBSCRIBE', EVENTS)),
  'the channel ' .. EVENTS .. ' is not allowed, so each wait takes up to a second longer')
return risks
