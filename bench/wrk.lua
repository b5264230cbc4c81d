-- Sends the requests listed in a file, one "path<TAB>header<TAB>value" a line, in turn, and prints JSON.
local requests = {}
local position = 0

function init(args)
  local body = args[2] == "PUT" and string.rep("x", 4096) or nil
  for line in io.lines(args[1]) do
    local path, name, value = line:match("([^\t]*)\t([^\t]*)\t(.*)")
    requests[#requests + 1] = wrk.format(args[2], path, { Host = wrk.headers.Host, [name] = value }, body)
  end
  -- wrk asks before every request once this is defined, so it is left out where nothing waits.
  local hold_ms, held = tonumber(args[3]), tonumber(args[4])
  if hold_ms > 0 then
    function delay()
      held = held - 1
      return held >= 0 and hold_ms or 0
    end
  end
end

function request()
  position = position % #requests + 1
  return requests[position]
end

function done(summary, latency)
  local errors = summary.errors
  io.write(string.format(
    '\n{"requests":%d,"bytes":%d,"seconds":%f,"p50":%f,"p99":%f,"errors":%d}\n',
    summary.requests, summary.bytes, summary.duration / 1e6,
    latency:percentile(50) / 1000, latency:percentile(99) / 1000,
    errors.connect + errors.read + errors.write + errors.status + errors.timeout))
end
