"""A self-signed certificate for 127.0.0.1."""

import subprocess
from pathlib import Path

from harness import tool


class Certificate:
    def __init__(self, folder: Path, name: str) -> None:
        self.file = folder / f"{name}.crt"
        self.key = folder / f"{name}.key"
        # Java wants both in one file.
        self.with_key = folder / f"{name}.pem"
        command = [tool("openssl"), "req", "-x509", "-nodes", "-days", "30", "-subj", f"/CN={name}"]
        command += ["-newkey", "rsa:2048", "-keyout", self.key, "-out", self.file]
        command += ["-addext", "subjectAltName=IP:127.0.0.1", "-addext", "basicConstraints=critical,CA:FALSE"]
        subprocess.run(command, capture_output=True, check=True)
        self.with_key.write_text(self.key.read_text() + self.file.read_text())
