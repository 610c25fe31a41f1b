-- Stop a job and free all that it holds.

local id, owner = unpack(ARGV)
if not visible(id, owner) then return 0 end
remove(id)
return 1
