-- A job's record, and its result if that is no longer than ARGV[3]. ARGV: id, owner, that length.

local id = ARGV[1]
if not visible(id, ARGV[2]) then return nil end
local length = call('STRLEN', job_key(id, 'result'))
local small = length > 0 and length <= ARGV[3] + 0
return {call('HGETALL', job_key(id)), small and call('GET', job_key(id, 'result'))}
