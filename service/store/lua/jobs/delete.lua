-- Stop a job and free all that it holds.

local id, owner, only_if_withdrawable = unpack(ARGV)
if not visible(id, owner) then return 0 end
if only_if_withdrawable and call('HEXISTS', job_key(id), 'withdrawable') == 0 then return 0 end
remove(id)
return 1
