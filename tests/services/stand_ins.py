"""The services that the tests meet: the ones named by VIEWLAKE_TEST_* variables, or else stand-ins on loopback."""

import os
import random
import socket
import subprocess
import uuid
from contextlib import contextmanager

from harness import PATIENCE, Process, http, ndjson, tool


class S3:
    """A bucket that exists, and the settings that reach it."""

    def __init__(self, endpoint, bucket, key, secret, region="us-east-1"):
        self.endpoint, self.bucket = endpoint, bucket
        self.env = {
            "AWS_ENDPOINT_URL": endpoint,
            "AWS_ACCESS_KEY_ID": key,
            "AWS_SECRET_ACCESS_KEY": secret,
            "AWS_REGION": region,
            "AWS_ALLOW_HTTP": "true",
        }

    def new_lake(self):
        return self.env | {"VIEWLAKE_LAKE": f"s3://{self.bucket}/test-{uuid.uuid4().hex[:12]}"}

    def put(self, key, body=b""):
        """Whether the store took it. With no key, this makes the bucket."""
        user = f"{self.env['AWS_ACCESS_KEY_ID']}:{self.env['AWS_SECRET_ACCESS_KEY']}"
        command = [tool("curl"), "-sf", "--noproxy", "*", "-X", "PUT", "--data-binary", "@-", "--user", user]
        command += ["--aws-sigv4", f"aws:amz:{self.env['AWS_REGION']}:s3", "-H", "Content-Type: binary/octet-stream"]
        command += ["-H", "x-amz-content-sha256: UNSIGNED-PAYLOAD", f"{self.endpoint}/{self.bucket}/{key}".rstrip("/")]
        return subprocess.run(command, input=body, capture_output=True, timeout=PATIENCE, check=False).returncode == 0


def _seaweed_port():
    """SeaweedFS also takes each port plus 10000. Both are below the range that the system hands out."""
    while True:
        port = random.randrange(11000, 20000)
        try:
            with socket.create_server(("127.0.0.1", port)), socket.create_server(("127.0.0.1", port + 10000)):
                return port
        except OSError:
            continue


@contextmanager
def s3(folder):
    if endpoint := os.environ.get("VIEWLAKE_TEST_S3_ENDPOINT"):
        names = ("BUCKET", "ACCESS_KEY_ID", "SECRET_ACCESS_KEY")
        region = os.environ.get("VIEWLAKE_TEST_S3_REGION", "us-east-1")
        yield S3(endpoint, *(os.environ[f"VIEWLAKE_TEST_S3_{name}"] for name in names), region)
        return
    ports = set()
    while len(ports) < 4:
        ports.add(_seaweed_port())
    master, volume, filer, api = ports
    store = S3(f"http://127.0.0.1:{api}", "viewlake", "test", "testsecret")
    options = f"""-dir=. -ip=127.0.0.1 -ip.bind=127.0.0.1 -master.telemetry=false -master.volumeSizeLimitMB=256
        -volume.max=64 -volume.preStopSeconds=0 -volume.minFreeSpace=0 -master.port={master} -volume.port={volume}
        -filer.port={filer} -s3 -s3.port={api} -s3.port.iceberg=0 -s3.port.lance=0"""
    env = {name: value for name, value in store.env.items() if "ACCESS" in name} | {"HOME": str(folder)}
    weed = Process([tool("weed"), "server", *options.split()], folder, env=env, start_new_session=True)
    try:
        weed.until(lambda: store.put(""), "SeaweedFS to make a bucket")
        weed.until(lambda: store.put("ready", b"ready"), "SeaweedFS to take a write")
        yield store
    finally:
        os.killpg(weed.pid, 9)
        weed.wait()


class StandIn(Process):
    """One of the services of the `stand-ins` binary."""

    def __init__(self, folder, *args):
        super().__init__([tool("stand-ins"), *args], folder, stdin=subprocess.PIPE, text=True)
        self.address = self.until(lambda: self.output.endswith("\n") and self.output, "its address", pause=0.02).strip()

    def say(self, line):
        print(line, file=self.stdin, flush=True)


class Kafka:
    def __init__(self, brokers, stand_in=None):
        self.brokers, self.stand_in = brokers, stand_in

    def kcat(self, *args, input=""):
        command = [tool("kcat"), "-b", self.brokers, *map(str, args)]
        return subprocess.run(command, input=input, stdout=subprocess.PIPE, text=True, timeout=PATIENCE, check=True)

    def send(self, topic, records, partition=None):
        """`records` is a list of objects, or text with a message on each line."""
        where = ["-X", "sticky.partitioning.linger.ms=0"] if partition is None else ["-p", partition]
        self.kcat("-P", "-t", topic, *where, input=records if isinstance(records, str) else ndjson(records))


def answers(url):
    try:
        return http(url).status < 500
    except OSError:
        return False
