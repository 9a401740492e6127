"""Schemathesis sends requests drawn from the OpenAPI document, sound and unsound, and holds the replies to it."""

import subprocess

from harness import PATIENCE, tool

CHECKS = [
    "not_a_server_error",
    "status_code_conformance",
    "content_type_conformance",
    "response_headers_conformance",
    "response_schema_conformance",
]


def test_every_reply_is_one_that_the_document_describes(viewlake):
    viewlake.run("simulate", "--events", 2000, "--out", "events.ndjson")
    viewlake.run("ingest", "events.ndjson")
    viewlake.run("refresh", "--as-of", "latest", "--no-sentiment")
    with viewlake.serve("--no-schedule") as url:
        command = [tool("schemathesis"), "run", f"{url}/openapi.json", "--url", url, "--checks", ",".join(CHECKS)]
        command += ["--phases", "examples,fuzzing", "--max-examples", "10", "--generation-deterministic"]
        # With no cluster set, these rightly answer with a server error.
        command += ["--exclude-path-regex", "^/scylla/", "--suppress-health-check", "all", "--no-color"]
        done = subprocess.run(
            command,
            cwd=viewlake.folder,
            env=viewlake.env,
            capture_output=True,
            text=True,
            timeout=PATIENCE,
            check=False,
        )
    assert done.returncode == 0, done.stdout + done.stderr
