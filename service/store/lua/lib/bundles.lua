-- Sizes bundles: consecutive slices that make one task, named after the first. A task costs the store
-- much the same whatever it holds, so bundles grow with the number of workers.

local WORKERS_PER_SLICE = 8 -- in a full bundle, so that some worker is still free every 0.1 s / 8
local MOST_SLICES, MOST_BYTES = 24, 2 ^ 18

local function are_bundled(workers) return workers >= 2 * WORKERS_PER_SLICE end

-- A bundle's size lies beside its partial result, so that neither outlives the other.
local function size_field(task) return task .. ':slices' end

local function slices_in(id, task) return (call('HGET', job_key(id, 'partials'), size_field(task)) or 1) + 0 end

-- Returns the sizes of up to `count` more tasks for a job that may expect `share()` of the workers.
local function next_bundles(id, count, workers, share)
  local first, slices, cost, bytes, kept_slices, stops_early = unpack(
    call('HMGET', job_key(id), 'published', 'slices', 'slice_cost', 'slice_bytes', 'kept_slices', 'stops_early'))
  first, slices = first + 0, slices + 0
  local full = 1
  if bytes then -- a job of an earlier format has none, and an older release may be looking after it
    local longest = math.min(workers / WORKERS_PER_SLICE, MOST_SLICES) * SLICE_COST
    full = math.max(math.floor(math.min(longest / math.max(cost, SLICE_COST), MOST_BYTES / bytes)), 1)
  end
  local sizes, takers = {}, full > 1 and count > 0 and share()
  while #sizes < count and first < slices do
    local size = 1
    if full > 1 and first >= kept_slices + 0 then
      -- Bundles shrink towards the end, so that workers finish together. A job that may stop early
      -- risks no more than it has already done.
      local left = stops_early == '1' and math.min(first, slices - first) or slices - first
      local least = math.ceil(full / 4 * math.min(slices / workers, 1))
      size = math.min(math.max(math.ceil(left / takers), least), full)
      -- Those that start together should not end together.
      if size == full and #sizes < takers then size = full - #sizes % full end
      size = math.min(size, slices - first)
    end
    sizes[#sizes + 1], first = size, first + size
  end
  return sizes
end
