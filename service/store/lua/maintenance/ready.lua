-- Return the number of live worker processes, and the bytes that jobs take. This counts as a write,
-- so it fails on a replica, without permissions, and while the journal cannot be written.

return {live_workers(), hget_number(TOTALS, 'bytes')}
