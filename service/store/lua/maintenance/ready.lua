-- The number of live worker processes, and the bytes that jobs take. This counts as a script that
-- writes, so it fails on a replica, without permissions, and while the journal cannot be written.

return {live_workers(), number_at(TOTALS, 'bytes')}
