-- Stop a job, unless it has ended.

local id, owner = unpack(ARGV)
if not visible(id, owner) then return 0 end
if unfinished(id) then finish(id, 'cancelled') end
return 1
