-- Stop a job and free all that it holds. ARGV: id, owner.

if not visible(ARGV[1], ARGV[2]) then return 0 end
remove(ARGV[1])
return 1
