"""AWS's Lambda runtime interface emulator, running one function from its zip."""

import json
import os
import subprocess
import zipfile
from pathlib import Path
from typing import Any

from harness import REPOSITORY, Process, free_ports, http, tool
from invoking import Function, FunctionError

from .java import Server, is_listening

PACKAGE = "github.com/aws/aws-lambda-runtime-interface-emulator/cmd/aws-lambda-rie"
VERSION = "v0.0.0-20261030222936-bef5c4ba774d"


def emulator() -> Path:
    """The first call builds it, with Go."""
    program = REPOSITORY / f".tools/lambda-emulator/{VERSION}/aws-lambda-rie"
    if not program.exists():
        env = os.environ | {"GOBIN": str(program.parent), "CGO_ENABLED": "0"}
        subprocess.run([tool("go"), "install", f"{PACKAGE}@{VERSION}"], env=env, check=True)
    return program


def unpack(archive: Path, folder: Path) -> None:
    """With the modes that the zip gives, as Lambda does."""
    with zipfile.ZipFile(archive) as opened:
        for member in opened.infolist():
            Path(opened.extract(member, folder)).chmod(member.external_attr >> 16 & 0o777)


class EmulatedFunction(Function, Server):
    def __init__(self, archive: Path, folder: Path, env: dict[str, str]) -> None:
        unpack(archive, folder)
        self._folder = folder
        self._env = env | {"AWS_LAMBDA_FUNCTION_NAME": archive.parent.name, "LAMBDA_TASK_ROOT": str(folder)}
        self._port, self._runtime_port = free_ports(2)

    def start(self) -> None:
        command = [emulator(), "--runtime-interface-emulator-address", f"127.0.0.1:{self._port}"]
        command += ["--runtime-api-address", f"127.0.0.1:{self._runtime_port}", self._folder / "bootstrap"]
        self.process = Process(command, self._folder, env=self._env)
        self.process.until(lambda: is_listening(self._port), "the emulator to start", pause=0.05)

    def kill(self) -> None:
        """By SIGTERM, so that it ends the function too."""
        self.process.terminate()
        self.process.wait()

    def __call__(self, payload: dict[str, Any]) -> Any:
        reply = http(f"http://127.0.0.1:{self._port}/2015-03-31/functions/function/invocations", json.dumps(payload))
        assert reply.status == 200, self.process.log
        result = reply.json()
        if "errorMessage" in result:
            raise FunctionError(result.get("errorType"), result["errorMessage"])
        return result
