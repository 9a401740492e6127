"""Invokes the function binaries as AWS would, through a mock of the Lambda Runtime API."""

import base64
import json
import queue
import time
from abc import ABC, abstractmethod
from contextlib import contextmanager

from harness import BINARY, REPOSITORY, Process, Reply, unavailable
from stand_ins import mock_server

SECRET = "s" * 40


def example(function, name):
    return json.loads((REPOSITORY / f"functions/{function}/examples/{name}.json").read_text())


class FunctionError(Exception):
    pass


class Function(ABC):
    @abstractmethod
    def __call__(self, payload):
        """Invokes it, and gives its result."""

    def request(self, method, target, headers=None, body=b""):
        """As an HTTP API sends it."""
        path, _, query = target.partition("?")
        context = {"http": {"method": method, "path": path}, "stage": "$default", "timeEpoch": 0}
        payload = {"version": "2.0", "rawPath": path, "rawQueryString": query, "requestContext": context}
        payload["headers"] = {"host": "api.example.com"} | (headers or {})
        reply = self(payload | {"body": base64.b64encode(body).decode(), "isBase64Encoded": True})
        body = base64.b64decode(reply["body"]) if reply["isBase64Encoded"] else reply["body"].encode()
        return Reply(reply["statusCode"], reply["headers"], body)


class MockedFunction(Function):
    """Also the Runtime API that it polls."""

    def __init__(self):
        self.process, self.payloads, self.results = None, queue.Queue(), queue.Queue()

    def runtime_api(self, request):
        if request.method == "POST":
            self.results.put((request.target.rsplit("/")[-1], json.loads(request.body)))
            return Reply(202, {}, b"")
        if (call := self.payloads.get()) is None:
            return None
        payload, seconds = call
        headers = {
            "lambda-runtime-aws-request-id": "request",
            "lambda-runtime-deadline-ms": int((time.time() + seconds) * 1000),
            "lambda-runtime-invoked-function-arn": "arn:aws:lambda:us-east-1:123456789012:function:test",
        }
        return Reply(200, headers, json.dumps(payload).encode())

    def __call__(self, payload, seconds=900):
        self.payloads.put((payload, seconds))
        self.process.until(self.results.qsize, "a result", pause=0.02)
        outcome, result = self.results.get()
        if outcome == "error":
            raise FunctionError(result["errorType"], result["errorMessage"])
        return result


@contextmanager
def mocked_function(viewlake, name, env=None):
    if not BINARY.with_name(name).exists():
        unavailable(f"the function {name} is not built")
    function = MockedFunction()
    with mock_server(function.runtime_api) as runtime_api:
        lambda_env = {
            "AWS_LAMBDA_RUNTIME_API": runtime_api.removeprefix("http://"),
            "AWS_LAMBDA_FUNCTION_NAME": name,
            "AWS_LAMBDA_FUNCTION_VERSION": "1",
            "AWS_LAMBDA_FUNCTION_MEMORY_SIZE": "1024",
            "LAMBDA_TASK_ROOT": viewlake.folder,
        }
        env = viewlake.environment(lambda_env | (env or {}))
        function.process = Process([BINARY.with_name(name)], viewlake.folder, env=env)
        try:
            yield function
        finally:
            function.process.end()
            function.payloads.put(None)


def bearer(viewlake, scope):
    return {"authorization": f"Bearer {viewlake.run('token', '--scope', scope).stdout.strip()}"}
