"""Prints every refused token request of every workspace.

Needs the package confluent-kafka, and KAFKA_BROKERS. KAFKA_TOPIC has the server's default.
"""

import json
import os
import sys

from confluent_kafka import Consumer

consumer = Consumer(
    {
        "bootstrap.servers": os.environ["KAFKA_BROKERS"],
        "group.id": "denial-alerts",
        "auto.offset.reset": "earliest",
    }
)
consumer.subscribe([os.environ.get("KAFKA_TOPIC", "keyledger.events")])
try:
    while True:
        message = consumer.poll(1)
        if message is None:
            continue
        if message.error():
            print(message.error(), file=sys.stderr)
        elif dict(message.headers() or []).get("event_type") == b"token.denied":
            event = json.loads(message.value() or b"")
            # An event can come twice. Store its event_id with whatever you do about it.
            print(event["workspace_id"], event["agent_id"], event["data"]["reason"], flush=True)
finally:
    consumer.close()
