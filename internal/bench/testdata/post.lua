-- Makes wrk POST a body with a new number in every request.
-- Arguments: the text before the number, the text after it, and the mean pause between requests in milliseconds.
local head, tail
local serial = os.time() * 7919

function init(args)
  tail = args[2]
  local whole = wrk.format("POST", nil, nil, args[1] .. "00000000" .. tail)
  head = whole:sub(1, #whole - #tail - 8)
  local pause = tonumber(args[3])
  if pause > 0 then
    delay = function() return math.random(0, 2 * pause) end
  end
end

function request()
  serial = (serial + 1) % 1e8
  return head .. string.format("%08d", serial) .. tail
end

function done(summary, latency)
  local e = summary.errors
  print("errors", e.connect + e.read + e.write + e.status + e.timeout)
  print("requests", summary.requests)
  print("seconds", summary.duration / 1e6)
  print("p50", latency:percentile(50) / 1e3)
  print("p99", latency:percentile(99) / 1e3)
end
