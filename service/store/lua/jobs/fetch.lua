-- Return a job's record, and its result if that is small enough.

local id, owner, max_result_bytes = unpack(ARGV)
if not visible(id, owner) then return nil end
local length = call('STRLEN', job_key(id, 'result'))
local small = length > 0 and length <= max_result_bytes + 0
return {shown_record(id), small and call('GET', job_key(id, 'result'))}
