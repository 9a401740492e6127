"""Apache Spark in one process, as a Spark Connect server, with Delta Lake's jars and Hadoop's for S3."""

from pathlib import Path

from harness import Process, free_ports
from stand_ins import S3

from .java import START_PATIENCE, Server, is_listening, jars, java

# Spark reaches into these packages of java.base, which Java 17 closes.
OPENED = [
    *(f"java.{name}" for name in ("io", "lang", "lang.invoke", "lang.reflect", "net", "nio", "util")),
    *(f"java.util.{name}" for name in ("concurrent", "concurrent.atomic")),
    *(f"sun.{name}" for name in ("nio.ch", "nio.cs", "security.action", "util.calendar")),
    "jdk.internal.ref",
]


class Spark(Server):
    """It reaches folders on this machine, and `store`."""

    def __init__(self, folder: Path, store: S3) -> None:
        self._folder = folder
        (self._port,) = free_ports(1)
        self.url = f"sc://127.0.0.1:{self._port}"
        self._config = {
            "master": "local[2]",
            "app.name": "viewlake",
            "connect.grpc.binding.address": "127.0.0.1",
            "connect.grpc.binding.port": self._port,
            "driver.host": "127.0.0.1",
            "driver.bindAddress": "127.0.0.1",
            "ui.enabled": "false",
            "local.dir": folder,
            "sql.extensions": "io.delta.sql.DeltaSparkSessionExtension",
            "sql.catalog.spark_catalog": "org.apache.spark.sql.delta.catalog.DeltaCatalog",
            # The defaults suit a cluster.
            "sql.shuffle.partitions": 2,
            "databricks.delta.snapshotPartitions": 1,
            # Hadoop knows S3 only as s3a://.
            "hadoop.fs.s3.impl": "org.apache.hadoop.fs.s3a.S3AFileSystem",
            "hadoop.fs.s3a.endpoint": store.endpoint,
            "hadoop.fs.s3a.endpoint.region": store.env["AWS_REGION"],
            "hadoop.fs.s3a.path.style.access": "true",
            "hadoop.fs.s3a.aws.credentials.provider": "org.apache.hadoop.fs.s3a.SimpleAWSCredentialsProvider",
            "hadoop.fs.s3a.access.key": store.env["AWS_ACCESS_KEY_ID"],
            "hadoop.fs.s3a.secret.key": store.env["AWS_SECRET_ACCESS_KEY"],
        }

    def start(self) -> None:
        properties = self._folder / "spark.properties"
        properties.touch(mode=0o600)
        properties.write_text("".join(f"spark.{name}={value}\n" for name, value in self._config.items()))
        command = [*java(jars("spark")), "-Xmx1500m", "-XX:ReservedCodeCacheSize=256m"]
        command += [f"--add-opens=java.base/{package}=ALL-UNNAMED" for package in OPENED]
        command += ["org.apache.spark.deploy.SparkSubmit", "--properties-file", str(properties)]
        command += ["--class", "org.apache.spark.sql.connect.service.SparkConnectServer", "spark-internal"]
        env = {"HOME": str(self._folder), "SPARK_LOCAL_IP": "127.0.0.1", "AWS_EC2_METADATA_DISABLED": "true"}
        self.process = Process(command, self._folder, env=env)
        self.process.until(lambda: is_listening(self._port), "Spark to start", patience=START_PATIENCE)
