"""An outside participant that needs only a Redis client: `python outside_participant.py URL`.

It offers the 30% quantile of each renewable unit's forecast, for the participant that the
scenario's `outside` key names.
"""

import json
import sys

import redis

client, position = redis.Redis.from_url(sys.argv[1], socket_timeout=None), "0"
while True:
    [(_, entries)] = client.xread({"gridhedge:outside:default": position}, block=0)
    position = entries[-1][0]
    for _, fields in entries:
        message = json.loads(fields[b"__data__"])
        if message["kind"] == "verdict":
            print(message["day"], message["reason"] or "accepted", flush=True)
        elif client.hexists("gridhedge:runs", message["run"]):
            offers = {
                unit: {"max_mw": quantiles["0.3"]}
                for unit, quantiles in message["quantiles_mw"].items()
                if unit in message["offers"]
            }
            answer = {"day": message["day"], "offers": offers}
            client.xadd(message["reply_to"], {"__data__": json.dumps(answer)})
