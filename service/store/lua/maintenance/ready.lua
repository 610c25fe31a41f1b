-- Return the number of live worker processes, and the bytes that jobs take. This counts as a write,
-- so it fails on a replica, without permissions, and while the journal cannot be written.
-- With an argument it does write, so that there is something for replicas to confirm.

if ARGV[1] then call('HINCRBY', TOTALS, 'confirmations', 1) end
return {live_workers(), hget_number(TOTALS, 'bytes')}
