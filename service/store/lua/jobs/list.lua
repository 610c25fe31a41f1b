-- Return an owner's records, newest first, from those whose number is below `before`.

local owner, before, count, found = ARGV[1], ARGV[2], ARGV[3] + 0, {}
for k = 4, #ARGV, 2 do -- pairs of a kind and a status
  local key = index_key(owner, ARGV[k], ARGV[k + 1])
  local page = call('ZREVRANGEBYSCORE', key, '(' .. before, 0, 'WITHSCORES', 'LIMIT', 0, count)
  for j = 1, #page, 2 do found[#found + 1] = {id = page[j], number = page[j + 1] + 0} end
end
table.sort(found, function(a, b) return a.number > b.number end)
local records = {}
for k = 1, math.min(count, #found) do
  local record = shown_record(found[k].id)
  if #record > 0 then records[#records + 1] = record end -- unless the server has evicted it
end
return records
