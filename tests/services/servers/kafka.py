"""Apache Kafka: one node that is both broker and controller."""

import uuid
from pathlib import Path

from confluent_kafka import TopicPartition
from confluent_kafka.admin import AdminClient, NewTopic, OffsetSpec
from harness import PATIENCE, Process, eventually, free_ports

from .certificate import Certificate
from .java import START_PATIENCE, Server, jars, java

USER = "viewlake"
PASSWORD = "a test password"
PARTITIONS = 4
USUAL_TOPICS = [
    "events",
    "first_views",
    "first_view",
    "views",
    "likes",
    "subscribes",
    "comments",
    "videos",
    "transcripts",
]

PROPERTIES = """
process.roles=broker,controller
node.id=1
log.dirs={folder}/data
controller.quorum.voters=1@127.0.0.1:{controller}
controller.listener.names=CONTROLLER
listeners=CONTROLLER://127.0.0.1:{controller},PLAINTEXT://{plain},SASL_SSL://{sasl},SSL://{mutual_tls}
advertised.listeners=PLAINTEXT://{plain},SASL_SSL://{sasl},SSL://{mutual_tls}
listener.security.protocol.map=CONTROLLER:PLAINTEXT,PLAINTEXT:PLAINTEXT,SASL_SSL:SASL_SSL,SSL:SSL
# Or a client that still knows a deleted topic would bring it back.
auto.create.topics.enable=false

ssl.keystore.type=PEM
ssl.keystore.location={server_certificate}
ssl.truststore.type=PEM
ssl.truststore.location={client_certificate}
listener.name.ssl.ssl.client.auth=required
sasl.enabled.mechanisms=PLAIN,SCRAM-SHA-256,SCRAM-SHA-512
listener.name.sasl_ssl.plain.sasl.jaas.config={security}.plain.PlainLoginModule required user_{user}="{password}";
listener.name.sasl_ssl.scram-sha-256.sasl.jaas.config={security}.scram.ScramLoginModule required;
listener.name.sasl_ssl.scram-sha-512.sasl.jaas.config={security}.scram.ScramLoginModule required;

# There is one node.
offsets.topic.replication.factor=1
offsets.topic.num.partitions=1
transaction.state.log.replication.factor=1
transaction.state.log.min.isr=1
transaction.state.log.num.partitions=1

# So that groups, the cleaner and a restart keep nobody waiting.
group.initial.rebalance.delay.ms=0
group.min.session.timeout.ms=1000
log.cleaner.backoff.ms=500
log.cleaner.dedupe.buffer.size=4194304
log.index.size.max.bytes=1048576
"""


class Broker(Server):
    """`address` takes anyone. `sasl_address` wants TLS and a password, and `mutual_tls_address` a certificate."""

    def __init__(self, folder: Path) -> None:
        controller, *ports = free_ports(4)
        self.address, self.sasl_address, self.mutual_tls_address = (f"127.0.0.1:{port}" for port in ports)
        self.certificate = Certificate(folder, "broker")
        self.client_certificate = Certificate(folder, "client")
        self._folder = folder
        self._java = [*java(jars("kafka")), "-Xmx512m"]
        self._properties = folder / "server.properties"
        self._properties.write_text(
            PROPERTIES.format(
                folder=folder,
                controller=controller,
                plain=self.address,
                sasl=self.sasl_address,
                mutual_tls=self.mutual_tls_address,
                server_certificate=self.certificate.with_key,
                client_certificate=self.client_certificate.file,
                security="org.apache.kafka.common.security",
                user=USER,
                password=PASSWORD,
            )
        )
        self._format_storage()

    def _format_storage(self) -> None:
        command = [*self._java, "kafka.tools.StorageTool", "format", "--config", self._properties]
        command += ["--cluster-id", uuid.uuid4().hex[:22]]
        for mechanism in ("SCRAM-SHA-256", "SCRAM-SHA-512"):
            command += ["--add-scram", f'{mechanism}=[name={USER},password="{PASSWORD}"]']
        Process(command, self._folder).finish()

    def start(self) -> None:
        self.process = Process([*self._java, "kafka.Kafka", self._properties], self._folder)
        self.process.until(
            lambda: "Kafka Server started" in self.process.log, "Kafka to start", patience=START_PATIENCE
        )

    def _admin(self) -> AdminClient:
        """A new one each time, since a client remembers topics that are gone."""
        return AdminClient({"bootstrap.servers": self.address, "log_level": 0})

    def create_topics(self, *names: str, config: dict[str, str] | None = None) -> None:
        admin = self._admin()
        topics = [NewTopic(name, PARTITIONS, 1, config=config or {}) for name in names]
        for created in admin.create_topics(topics, request_timeout=PATIENCE).values():
            created.result()
        eventually(lambda: set(names) <= self._topics(), "the topics", pause=0.05)
        eventually(lambda: self._leads(names), "the topics' leader", pause=0.05)

    def _leads(self, names: tuple[str, ...]) -> bool:
        """A topic is listed a moment before its partitions answer."""
        wanted = {TopicPartition(name, number): OffsetSpec.latest() for name in names for number in range(PARTITIONS)}
        admin = self._admin()
        answers = admin.list_offsets(wanted, request_timeout=PATIENCE).values()
        return all(answer.exception() is None for answer in answers)

    def delete_topics(self, *names: str) -> None:
        admin = self._admin()
        for deleted in admin.delete_topics(list(names), request_timeout=PATIENCE).values():
            deleted.result()
        eventually(lambda: self._topics().isdisjoint(names), "the topics to go", pause=0.05)

    def _topics(self) -> set[str]:
        """Those that the broker serves. It hears of a change a moment after the controller has answered."""
        return set(self._admin().list_topics(timeout=PATIENCE).topics)

    def delete_records(self, topic: str, partition: int, before: int) -> None:
        """Moves the partition's first offset, as retention does."""
        admin = self._admin()
        for deleted in admin.delete_records([TopicPartition(topic, partition, before)]).values():
            deleted.result()

    def end_offset(self, topic: str, partition: int) -> int:
        admin = self._admin()
        (found,) = admin.list_offsets({TopicPartition(topic, partition): OffsetSpec.latest()}).values()
        return found.result().offset
