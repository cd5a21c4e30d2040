-- Sends the requests of a file in turn, and counts the replies that are not the expected one.
-- Arguments: the file (requests separated by NUL), the statuses, and text that the body must hold.
local requests, sent, threads = {}, 0, {}
local wanted_status, wanted_text

function setup(thread) table.insert(threads, thread) end

function init(args)
  for one in io.open(args[1], "rb"):read("*a"):gmatch("[^%z]+") do table.insert(requests, one) end
  wanted_status, wanted_text, wrong, sample = args[2], args[3], 0, ""
end

function request()
  sent = sent + 1
  return requests[sent % #requests + 1]
end

function response(status, _, body)
  if not wanted_status:find(status, 1, true) or not body:find(wanted_text, 1, true) then
    wrong, sample = wrong + 1, status .. " " .. body:sub(1, 300)
  end
end

function done(summary, latency)
  local errors = summary.errors
  local failed = threads[1]:get("wrong") + errors.connect + errors.read + errors.write + errors.timeout
  io.write(string.format("RESULT %d %d %d %d %d %s\n", summary.requests, summary.duration, failed,
    latency:percentile(50), latency:percentile(99), threads[1]:get("sample")))
end
