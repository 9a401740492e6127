"""Two of the queue's consumers that race to commit a crowd's posts to a slow store."""

import hashlib
import json
import time
import uuid
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from queue import SimpleQueue

import crowd
import stand_ins
from client import Client
from figures import Figure, short
from harness import BINARY, Reply, Viewlake
from invoking import mocked_function
from lake import REFRESH, WITH_TOKENS, peak_megabytes
from queue_events import Message, deliver, event_of
from rig import Rig, agree

FUNCTION = "queue-consumer"
CONSUMERS = 2
STORE_SECONDS = 0.05
# A batch ends at Terraform's `batch_size`, or at Lambda's limit on a payload.
BATCH_SIZE = 10_000
PAYLOAD_BYTES = 6_000_000
# About as long as SQS's own, since they take room in a payload.
RECEIPT_HANDLE = "h" * 400
VIDEO = "live"


def queued(rig: Rig, store: stand_ins.S3, posts: int) -> list[Message]:
    """What a server sends to SQS for that many posts of a crowd."""
    messages: list[Message] = []

    def take(request: stand_ins.Request) -> Reply:
        body, name = json.loads(request.body)["MessageBody"], str(uuid.uuid4())
        digest = hashlib.md5(body.encode()).hexdigest()
        messages.append({"MessageId": name, "ReceiptHandle": RECEIPT_HANDLE, "Body": body, "MD5OfBody": digest})
        return Reply(200, {}, json.dumps({"MessageId": name}).encode())

    with stand_ins.mock_server(take) as sqs:
        settings = {"VIEWLAKE_QUEUE_URL": f"{sqs}/123456789012/posts", "VIEWLAKE_RATE_LIMIT": "0"}
        lake = rig.new_lake(store.env | WITH_TOKENS | settings)
        with lake.serve("--no-schedule") as server, Client(server.url(), lake.token("track")) as client:
            for number in range(posts):
                client.post(crowd.body(VIDEO, number % crowd.VIEWERS, number // crowd.VIEWERS))
    agree("posts queued", [len(messages)], [posts])
    return messages


def in_batches(messages: list[Message]) -> list[list[Message]]:
    record_bytes = max(len(json.dumps(event_of([message]))) for message in messages)
    size = min(BATCH_SIZE, PAYLOAD_BYTES // record_bytes)
    return [messages[first : first + size] for first in range(0, len(messages), size)]


def slowly(request: stand_ins.Request, forward: Callable[[stand_ins.Request], Reply]) -> Reply:
    time.sleep(STORE_SECONDS)
    return forward(request)


def measure(rig: Rig) -> Iterator[Figure]:
    if not BINARY.with_name(FUNCTION).exists():
        raise RuntimeError(f"{FUNCTION} is not beside {BINARY}; `cargo build --release` builds it")
    posts = rig.scaled(60_000, least=10_000)
    with stand_ins.s3(rig.new_lake().home) as store, ExitStack() as running:
        batches = in_batches(queued(rig, store, posts))
        lake = rig.new_lake(store.new_lake())
        slow = lake.env | running.enter_context(store.behind(slowly))
        functions = [
            running.enter_context(mocked_function(Viewlake(lake.home), FUNCTION, slow)) for _ in range(CONSUMERS)
        ]
        waiting: SimpleQueue[list[Message] | None] = SimpleQueue()
        for batch in [*batches, *[None] * CONSUMERS]:
            waiting.put(batch)

        def consume(place: int) -> int:
            return sum(len(deliver(functions[place], batch)) for batch in iter(waiting.get, None))

        began = time.perf_counter()
        with ThreadPoolExecutor(CONSUMERS) as pool:
            failed = sum(pool.map(consume, range(CONSUMERS)))
        rate = (posts - failed) / (time.perf_counter() - began)
        what = f"{CONSUMERS} consumers that race, with a store that takes {STORE_SECONDS * 1000:.0f} ms a request"
        yield Figure(what, rate, "posts/s", least=2000, note=f"{short(posts)} posts, {len(batches[0]):,} in a batch")
        yield Figure("posts that they gave back", failed, "posts", most=0)
        yield Figure("a consumer's peak memory", max(peak_megabytes(one.process) for one in functions), "MB")

        # SQS may deliver a message again.
        deliver(functions[0], batches[-1])
        lake.run(*REFRESH)
        (row,) = lake.rows("query", "stats", "metrics=minutes_count", f"video_id={VIDEO}")
        agree("posts counted", [round(row["minutes_count"] * 60 / crowd.SECONDS_A_POST)], [posts])
