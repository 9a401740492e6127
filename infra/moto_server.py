"""moto's server, with two calls of Step Functions that Terraform's provider makes and moto lacks."""

from moto.core.responses import ActionResult
from moto.server import main
from moto.stepfunctions.responses import StepFunctionResponse


def accept_any_definition(_: StepFunctionResponse) -> ActionResult:
    """The tests in workflows/checks validate the definitions."""
    return ActionResult({"result": "OK", "diagnostics": []})


def list_no_versions(_: StepFunctionResponse) -> ActionResult:
    """The module publishes none."""
    return ActionResult({"stateMachineVersions": []})


if __name__ == "__main__":
    StepFunctionResponse.validate_state_machine_definition = accept_any_definition
    StepFunctionResponse.list_state_machine_versions = list_no_versions
    main()
