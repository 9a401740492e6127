"""Apache Cassandra, one node: the nearest real CQL server to ScyllaDB that installs without Docker."""

import json
from pathlib import Path
from typing import Any

from harness import Process, free_ports

from .java import START_PATIENCE, Server, is_listening, jars, java

# Cassandra reaches into these packages, which Java 17 closes.
OPENED = [
    *(f"java.base/java.{name}" for name in ("io", "lang", "lang.reflect", "math", "net", "nio", "util")),
    *(f"java.base/java.util.{name}" for name in ("concurrent", "concurrent.atomic")),
    *(f"java.base/jdk.internal.{name}" for name in ("loader", "math", "misc", "module", "ref", "reflect")),
    "java.base/sun.nio.ch",
    "java.management/com.sun.jmx.remote.security",
    "java.rmi/sun.rmi.registry",
    "java.rmi/sun.rmi.server",
    "jdk.management/com.sun.management.internal",
]
LOGGING = """<configuration>
  <appender name="out" class="ch.qos.logback.core.ConsoleAppender">
    <target>System.err</target>
    <encoder><pattern>%level %msg%n</pattern></encoder>
  </appender>
  <root level="INFO"><appender-ref ref="out"/></root>
</configuration>"""


class Node(Server):
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._port, storage_port = free_ports(2)
        self.address = f"127.0.0.1:{self._port}"
        config = _config(self._port, storage_port)
        # JSON is YAML.
        (folder / "cassandra.yaml").write_text(json.dumps(config, indent=2))
        (folder / "logback.xml").write_text(LOGGING)

    def start(self) -> None:
        libraries = jars("cassandra")
        properties = {
            "cassandra-foreground": "yes",
            "cassandra.config": (self._folder / "cassandra.yaml").as_uri(),
            "cassandra.storagedir": self._folder / "data",
            "logback.configurationFile": self._folder / "logback.xml",
            # There are no peers to wait for.
            "cassandra.skip_wait_for_gossip_to_settle": 0,
            "cassandra.ring_delay_ms": 0,
        }
        command = [*java(libraries), "-Xms1g", "-Xmx1g", f"-javaagent:{next(libraries.glob('jamm-*.jar'))}"]
        command += [f"--add-opens={package}=ALL-UNNAMED" for package in OPENED]
        command += [f"-D{name}={value}" for name, value in properties.items()]
        self.process = Process([*command, "org.apache.cassandra.service.CassandraDaemon"], self._folder)
        self.process.until(lambda: is_listening(self._port), "Cassandra to start", patience=START_PATIENCE)


def _config(port: int, storage_port: int) -> dict[str, Any]:
    seeds = [{"seeds": f"127.0.0.1:{storage_port}"}]
    return {
        "cluster_name": "viewlake",
        "listen_address": "127.0.0.1",
        "rpc_address": "127.0.0.1",
        "native_transport_port": port,
        "storage_port": storage_port,
        "seed_provider": [{"class_name": "org.apache.cassandra.locator.SimpleSeedProvider", "parameters": seeds}],
        "partitioner": "org.apache.cassandra.dht.Murmur3Partitioner",
        "endpoint_snitch": "SimpleSnitch",
        "num_tokens": 1,
        # A write that was answered outlives a kill.
        "commitlog_sync": "batch",
        # A busy machine is not a fault.
        "read_request_timeout": "30s",
        "range_request_timeout": "30s",
        "write_request_timeout": "30s",
        "request_timeout": "30s",
    }
