"""moto's server, with what the AWS module needs and moto lacks."""

from moto.core.responses import ActionResult
from moto.iam.access_control import PermissionResult
from moto.s3.models import FakeBucket
from moto.server import main
from moto.stepfunctions.responses import StepFunctionResponse


def accept_any_definition(_: StepFunctionResponse) -> ActionResult:
    """The tests in workflows/checks validate the definitions."""
    return ActionResult({"result": "OK", "diagnostics": []})


def list_no_versions(_: StepFunctionResponse) -> ActionResult:
    """The module publishes none."""
    return ActionResult({"stateMachineVersions": []})


def ignore_policy(_bucket: FakeBucket, _action: str, _resource: str) -> PermissionResult:
    """The buckets' policy refuses plain HTTP, which is what this server speaks."""
    return PermissionResult.NEUTRAL


if __name__ == "__main__":
    FakeBucket.get_permission = ignore_policy
    StepFunctionResponse.validate_state_machine_definition = accept_any_definition
    StepFunctionResponse.list_state_machine_versions = list_no_versions
    main()
