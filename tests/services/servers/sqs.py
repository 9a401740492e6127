"""SQS as moto plays it on loopback."""

import sys
import uuid
from pathlib import Path

import boto3
from botocore.config import Config
from harness import Process, free_ports
from queue_events import REGION, Message

from .java import Server, is_listening

# The keys are those of the tests' S3, since a process has one pair for both.
KEY, SECRET_KEY = "test", "testsecret"


class Moto(Server):
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        (self._port,) = free_ports(1)
        self.client = boto3.Session(KEY, SECRET_KEY, region_name=REGION).client(
            "sqs", endpoint_url=f"http://127.0.0.1:{self._port}", config=Config(proxies={})
        )

    def start(self) -> None:
        command = [sys.executable, "-m", "moto.server", "--host", "127.0.0.1", "--port", self._port]
        self.process = Process(command, self._folder, env={"AWS_EC2_METADATA_DISABLED": "true"})
        self.process.until(lambda: is_listening(self._port), "moto to start")


class Queue:
    def __init__(self, moto: Moto) -> None:
        self._client = moto.client
        # Messages stay hidden once received, until a test hands them on.
        attributes = {"VisibilityTimeout": "3600", "MaximumMessageSize": str(256 * 1024)}
        self.url = self._client.create_queue(QueueName=uuid.uuid4().hex, Attributes=attributes)["QueueUrl"]

    def send(self, message: Message) -> None:
        """It gets a new id, as in a redrive."""
        attributes = message.get("MessageAttributes", {})
        self._client.send_message(QueueUrl=self.url, MessageBody=message["Body"], MessageAttributes=attributes)

    def take(self) -> list[Message]:
        """Removes all that wait."""
        taken: list[Message] = []
        asked = {"QueueUrl": self.url, "MaxNumberOfMessages": 10, "MessageAttributeNames": ["All"]}
        while messages := self._client.receive_message(**asked).get("Messages"):
            for message in messages:
                self._client.delete_message(QueueUrl=self.url, ReceiptHandle=message["ReceiptHandle"])
            taken += messages
        return taken

    def delete(self) -> None:
        self._client.delete_queue(QueueUrl=self.url)
