"""What `rebuild --spark` does around its job. `slow/test_apache_spark.py` runs the job on Spark."""

import json
import sys

from harness import free_ports
from samples import events

NOWHERE = f"sc://127.0.0.1:{free_ports(1)[0]}"


def plan_of_failed_job(viewlake):
    python = viewlake.folder / "python"
    python.write_text("#!/bin/sh\ncat >plan.json\nexit 1\n")
    python.chmod(0o755)
    failed = viewlake.run("rebuild", "--spark", NOWHERE, "--python", python, check=False)
    assert failed.returncode == 1 and "nothing was committed" in failed.stderr
    return json.loads((viewlake.folder / "plan.json").read_text())


def test_a_python_that_is_missing_or_lacks_pyspark_is_named(viewlake):
    viewlake.ingest(events(10, seed=1))
    bare = viewlake.folder / "bare-python"
    bare.write_text(f'#!/bin/sh\nexec "{sys.executable}" -S "$@"\n')
    bare.chmod(0o755)
    for python, advice in ((bare, "pip install pyspark-client"), ("no-such-python", "--python")):
        failed = viewlake.run("rebuild", "--spark", NOWHERE, "--python", python, check=False)
        assert failed.returncode == 1 and advice in failed.stderr
    assert not list(viewlake.lake.glob("gold/*"))


def test_a_lake_in_s3_is_given_by_hadoops_scheme(viewlake, s3):
    viewlake.env |= s3.new_lake()
    viewlake.ingest(events(10, seed=1))
    plan = plan_of_failed_job(viewlake)
    paths = [plan["bronze"]["path"], *(view["output"]["path"] for view in plan["views"] if view.get("output"))]
    assert all(path.startswith(f"s3a://{s3.bucket}/") for path in paths)


def test_upkeep_keeps_the_files_that_a_job_may_be_reading(viewlake):
    for seed in range(12):
        viewlake.ingest(events(5, seed))
    files = list(viewlake.lake.glob("bronze/events/*.parquet"))
    with viewlake.clock_behind(hours=3):
        plan_of_failed_job(viewlake)
    assert "compact" in {row["action"] for row in viewlake.rows("upkeep")}
    viewlake.age_lake(hours=2)
    viewlake.run("upkeep")
    assert all(file.exists() for file in files)

    with viewlake.clock_behind(hours=13):
        plan_of_failed_job(viewlake)
    viewlake.run("upkeep")
    assert not any(file.exists() for file in files), "no job takes that long"
