"""Start a job with nothing but a Redis client, and print its result.

python send_job.py URL run nine-bus
python send_job.py URL value scenario.yaml prices.csv farm.csv
"""

import base64
import json
import sys
import uuid
from pathlib import Path

import redis

url, job, scenario, *names = sys.argv[1:]
paths = [Path(name) for name in (scenario, *names) if Path(name).is_file()]
files = {
    path.as_posix(): {"base64": base64.b64encode(path.read_bytes()).decode()} for path in paths
}
request = {"id": uuid.uuid4().hex, "job": job, "scenario": scenario, "files": files}

client = redis.Redis.from_url(url, socket_timeout=None)
client.xadd("gridhedge:jobs", {"__data__": json.dumps(request)})

position, answer = "0", {"status": "queued"}
while answer["status"] in ("queued", "running"):
    [(_, [(position, fields)])] = client.xread({f"gridhedge:job:{request['id']}": position}, 1, 0)
    answer = json.loads(fields[b"__data__"])
    print(answer["id"], answer["status"], answer.get("done", ""), file=sys.stderr)

if answer["status"] != "complete":
    sys.exit(answer.get("error", answer["status"]))
print(json.dumps(answer["result"]))
