"""Apache Spark's Connect server, on one machine, with Delta Lake and Hadoop's S3 client."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

from harness import REPOSITORY, Process, free_ports
from stand_ins import S3

from .java import SMALL_JVM, START_PATIENCE, Server, is_listening, jars

REQUIREMENTS = REPOSITORY / "tests/requirements-spark.txt"
ENVIRONMENT = REPOSITORY / ".tools/spark"


def spark_python() -> Path:
    """A Python that has Spark and its client. The first call installs them."""
    python = ENVIRONMENT / "bin/python"
    # Written last, so that an interrupted install is done again.
    receipt = ENVIRONMENT / "requirements.txt"
    if not receipt.exists() or receipt.read_text() != REQUIREMENTS.read_text():
        subprocess.run([sys.executable, "-m", "venv", "--clear", ENVIRONMENT], check=True)
        subprocess.run([python, "-m", "pip", "install", "--quiet", "--requirement", REQUIREMENTS], check=True)
        shutil.copy(REQUIREMENTS, receipt)
    return python


class Spark(Server):
    def __init__(self, folder: Path, store: S3) -> None:
        self._folder = folder
        self._store = store
        self._events = folder / "events"
        self._events.mkdir()
        (self._port,) = free_ports(1)
        self.url = f"sc://127.0.0.1:{self._port}"

    def start(self) -> None:
        (home,) = spark_python().parents[1].glob("lib/python*/site-packages/pyspark")
        command = [home / "bin/spark-submit", "--master", "local[2]", "--driver-memory", "2g"]
        # Spark's own come first, since Delta brings older versions of some.
        class_path = f"{home}/jars/*{os.pathsep}{jars('spark')}/*"
        command += ["--driver-class-path", class_path, "--driver-java-options", " ".join(SMALL_JVM)]
        for name, value in self._config().items():
            command += ["--conf", f"{name}={value}"]
        command += ["--class", "org.apache.spark.sql.connect.service.SparkConnectServer", "spark-internal"]
        env = {"PATH": os.environ["PATH"], "HOME": str(self._folder), "SPARK_HOME": str(home)}
        env |= {"SPARK_LOCAL_IP": "127.0.0.1", "AWS_EC2_METADATA_DISABLED": "true"}
        self.process = Process(command, self._folder, env=env)
        self.process.until(lambda: is_listening(self._port), "Spark to start", patience=START_PATIENCE)

    def _config(self) -> dict[str, object]:
        return {
            "spark.connect.grpc.binding.address": "127.0.0.1",
            "spark.connect.grpc.binding.port": self._port,
            "spark.driver.host": "127.0.0.1",
            "spark.ui.enabled": "false",
            "spark.local.dir": self._folder / "scratch",
            "spark.sql.extensions": "io.delta.sql.DeltaSparkSessionExtension",
            "spark.sql.catalog.spark_catalog": "org.apache.spark.sql.delta.catalog.DeltaCatalog",
            "spark.hadoop.fs.s3a.endpoint": self._store.endpoint,
            "spark.hadoop.fs.s3a.endpoint.region": self._store.env["AWS_REGION"],
            "spark.hadoop.fs.s3a.path.style.access": "true",
            "spark.hadoop.fs.s3a.aws.credentials.provider": "org.apache.hadoop.fs.s3a.SimpleAWSCredentialsProvider",
            "spark.hadoop.fs.s3a.access.key": self._store.env["AWS_ACCESS_KEY_ID"],
            "spark.hadoop.fs.s3a.secret.key": self._store.env["AWS_SECRET_ACCESS_KEY"],
            # Few partitions, but more than one, and never merged: as on a cluster, a table is made of several files.
            "spark.sql.shuffle.partitions": 3,
            "spark.sql.adaptive.coalescePartitions.enabled": "false",
            "spark.databricks.delta.snapshotPartitions": 1,
            "spark.eventLog.enabled": "true",
            "spark.eventLog.dir": self._events,
            "spark.eventLog.compress": "false",
            "spark.eventLog.rolling.enabled": "false",
        }

    def parquet_scans(self) -> int:
        """How many stages have read Parquet files so far, counting a stage once for each scan in it."""
        (log,) = self._events.glob("local-*")
        with log.open() as lines:
            stages = [json.loads(line)["Stage Info"] for line in lines if '"SparkListenerStageCompleted"' in line[:50]]
        read = [rdd for stage in stages for rdd in stage["RDD Info"] if rdd["Name"] == "FileScanRDD"]
        return sum("Scan parquet" in rdd.get("Scope", "") for rdd in read)
