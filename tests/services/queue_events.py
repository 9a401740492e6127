"""What Lambda's event source mapping does with the messages of a queue."""

from collections.abc import Callable
from typing import Any

Message = dict[str, Any]
REGION = "us-east-1"


def event_of(messages: list[Message]) -> dict[str, Any]:
    def record(message: Message) -> dict[str, Any]:
        attributes = message.get("MessageAttributes", {}).items()
        return {
            "messageId": message["MessageId"],
            "receiptHandle": message["ReceiptHandle"],
            "body": message["Body"],
            "attributes": {"ApproximateReceiveCount": "1"},
            "messageAttributes": {
                name: {"dataType": value["DataType"], "stringValue": value.get("StringValue")}
                for name, value in attributes
            },
            "md5OfBody": message["MD5OfBody"],
            "eventSource": "aws:sqs",
            "eventSourceARN": f"arn:aws:sqs:{REGION}:123456789012:posts",
            "awsRegion": REGION,
        }

    return {"Records": [record(message) for message in messages]}


def deliver(consumer: Callable[[dict[str, Any]], Any], messages: list[Message]) -> list[Message]:
    """Gives the messages that the consumer says have failed."""
    failed = {failure["itemIdentifier"] for failure in consumer(event_of(messages))["batchItemFailures"]}
    return [message for message in messages if message["MessageId"] in failed]
