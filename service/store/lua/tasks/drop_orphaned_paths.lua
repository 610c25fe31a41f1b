-- Delete kept paths that were written for a job which has gone or failed.

local id = ARGV[1]
if not unfinished(id) and call('HGET', job_key(id), 'status') ~= 'succeeded' then
  drop_parts(id, {'paths'})
end
