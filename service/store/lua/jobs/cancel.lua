-- Stop a job, unless it has ended. ARGV: id, owner.

if not visible(ARGV[1], ARGV[2]) then return 0 end
if unfinished(ARGV[1]) then finish(ARGV[1], 'cancelled') end
return 1
