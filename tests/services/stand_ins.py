"""The services that the tests meet: the ones named by VIEWLAKE_TEST_* variables, or else stand-ins on loopback."""

import copy
import hashlib
import hmac
import os
import subprocess
import threading
import time
import uuid
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import NamedTuple
from urllib.parse import parse_qsl, quote, urlencode, urlsplit

import pytest
from harness import PATIENCE, Process, free_ports, http, ndjson, tool

# Kafka options that make a group notice a change soon.
BRISK = "session.timeout.ms=4000,heartbeat.interval.ms=300"


class S3:
    """A bucket that exists, and the settings that reach it."""

    def __init__(self, endpoint, bucket, key, secret, region="us-east-1"):
        self.endpoint, self.bucket = endpoint, bucket
        self.env = {
            "AWS_ENDPOINT_URL": endpoint,
            "AWS_ACCESS_KEY_ID": key,
            "AWS_SECRET_ACCESS_KEY": secret,
            "AWS_REGION": region,
        }

    def new_lake(self):
        return self.env | {"VIEWLAKE_LAKE": f"s3://{self.bucket}/test-{uuid.uuid4().hex[:12]}"}

    def new_versioned_bucket(self):
        if os.environ.get("VIEWLAKE_TEST_S3_ENDPOINT"):
            pytest.skip("it makes a bucket, which it may do only in the store that the tests started")
        other = copy.copy(self)
        other.bucket = f"versioned-{uuid.uuid4().hex}"
        versioning = b"<VersioningConfiguration><Status>Enabled</Status></VersioningConfiguration>"
        assert other.put("")
        assert other.request("PUT", f"/{other.bucket}?versioning", versioning).status == 200
        return other

    def request(self, method, target, body=b"", headers=None):
        """Signs a request with Signature Version 4, and sends it. `target` is already percent-encoded."""
        now, (path, _, query) = time.strftime("%Y%m%dT%H%M%SZ", time.gmtime()), target.partition("?")
        digest = hashlib.sha256(body).hexdigest()
        signed = {"host": urlsplit(self.endpoint).netloc, "x-amz-content-sha256": digest, "x-amz-date": now}
        lines = [method, path, urlencode(sorted(parse_qsl(query, keep_blank_values=True)), quote_via=quote)]
        lines += [*(f"{name}:{value}" for name, value in signed.items()), "", ";".join(signed), digest]
        scope = f"{now[:8]}/{self.env['AWS_REGION']}/s3/aws4_request"
        text = "\n".join(["AWS4-HMAC-SHA256", now, scope, hashlib.sha256("\n".join(lines).encode()).hexdigest()])
        signature = f"AWS4{self.env['AWS_SECRET_ACCESS_KEY']}".encode()
        for part in [*scope.split("/"), text]:
            signature = hmac.digest(signature, part.encode(), "sha256")
        signed["authorization"] = (
            f"AWS4-HMAC-SHA256 Credential={self.env['AWS_ACCESS_KEY_ID']}/{scope}, "
            f"SignedHeaders={';'.join(signed)}, Signature={signature.hex()}"
        )
        headers = {"content-type": "application/octet-stream"} | (headers or {}) | signed
        return http(self.endpoint + target, body if method in ("PUT", "POST") else None, headers, method)

    def put(self, key, body=b""):
        """Whether the store took it. With no key, this makes the bucket."""
        try:
            return self.request("PUT", quote(f"/{self.bucket}/{key}".rstrip("/")), body).status == 200
        except OSError:
            return False

    @contextmanager
    def behind(self, meddle):
        """Gives the settings that reach the store through a proxy, which answers with `meddle(request, forward)`."""

        def forward(request):
            passed = ("range", "if-match", "if-none-match", "content-type", "content-md5")
            headers = {name: value for name, value in request.headers.items() if name in passed}
            return self.request(request.method, request.target, request.body, headers)

        with mock_server(lambda request: meddle(request, forward)) as url:
            yield {"AWS_ENDPOINT_URL": url}


def is_commit(request):
    return request.method == "PUT" and "/_delta_log/" in request.target and request.target.endswith(".json")


class Request(NamedTuple):
    method: str
    target: str
    headers: dict
    body: bytes


@contextmanager
def mock_server(answer):
    """Gives the URL of an HTTP server. `answer` takes a `Request` and gives a `Reply`, or None to hang up."""

    class Handler(BaseHTTPRequestHandler):
        protocol_version = "HTTP/1.1"
        disable_nagle_algorithm = True

        def handle(self):
            with suppress(ConnectionError):
                super().handle()

        def respond(self):
            length = int(self.headers.get("content-length", 0))
            headers, body = {name.lower(): value for name, value in self.headers.items()}, self.rfile.read(length)
            reply = answer(Request(self.command, self.path, headers, body)) if len(body) == length else None
            if reply is None:
                self.close_connection = True
                return
            self.send_response_only(reply.status)
            for name, value in reply.headers.items():
                if name.lower() not in ("connection", "transfer-encoding", "content-length"):
                    self.send_header(name, value)
            size = reply.headers.get("content-length", 0) if self.command == "HEAD" else len(reply.body)
            self.send_header("content-length", size)
            self.end_headers()
            self.wfile.write(b"" if self.command == "HEAD" else reply.body)

        do_GET = do_HEAD = do_PUT = do_POST = do_DELETE = respond

    class Server(ThreadingHTTPServer):
        request_queue_size = 256

    with Server(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.05], daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()


@contextmanager
def s3(folder):
    if endpoint := os.environ.get("VIEWLAKE_TEST_S3_ENDPOINT"):
        names = ("BUCKET", "ACCESS_KEY_ID", "SECRET_ACCESS_KEY")
        region = os.environ.get("VIEWLAKE_TEST_S3_REGION", "us-east-1")
        yield S3(endpoint, *(os.environ[f"VIEWLAKE_TEST_S3_{name}"] for name in names), region)
        return
    address = f"127.0.0.1:{free_ports(1)[0]}"
    store = S3(f"http://{address}", "viewlake", "test", "testsecret")
    env = {"MINIO_ROOT_USER": "test", "MINIO_ROOT_PASSWORD": "testsecret", "HOME": str(folder)}
    env |= {"MINIO_UPDATE": "off", "MINIO_BROWSER": "off"}
    minio = Process([tool("minio"), "server", folder / "data", "--address", address], folder, env=env)
    try:
        minio.until(lambda: store.put(""), "MinIO to make a bucket")
        yield store
    finally:
        minio.end()


class Kafka:
    def __init__(self, brokers):
        self.brokers = brokers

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
