// The state machine through which AWS's schedules start the others. It never runs locally.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { URL } from "node:url";

import validate from "asl-validator";
import { StateMachine } from "aws-local-stepfunctions";

import "./polyfill.js";

const FILE = new URL("../../infra/terraform/aws/start_if_idle.asl.json", import.meta.url);
const REFRESH = "arn:aws:states:us-east-1:123456789012:stateMachine:refresh";
const definition = JSON.parse(readFileSync(FILE, "utf8"));

/** The state machines that it starts, when ListExecutions answers as `list` does. */
async function startedWhen(list) {
  const started = [];
  // Every task gets a local handler: one without would be sent to AWS.
  const taskResourceLocalHandlers = {
    ListRunning: list,
    Start: (request) => started.push(request.StateMachineArn),
  };
  const tasks = Object.keys(definition.States).filter((name) => definition.States[name].Type === "Task");
  assert.deepEqual(Object.keys(taskResourceLocalHandlers), tasks);
  const overrides = { taskResourceLocalHandlers };
  await new StateMachine(definition).run({ state_machine: REFRESH }, { overrides }).result;
  return started;
}

test("start_if_idle is valid States Language", () => {
  const { isValid, errorsText } = validate(definition, { checkArn: true, checkPaths: true });
  assert.ok(isValid, errorsText());
});

test("an idle workflow is started", async () => {
  assert.deepEqual(await startedWhen(() => ({ Executions: [] })), [REFRESH]);
});

test("a running workflow is not started again", async () => {
  assert.deepEqual(await startedWhen(() => ({ Executions: [{ Status: "RUNNING" }] })), []);
});

test("a workflow is started when its runs cannot be listed", async () => {
  assert.deepEqual(await startedWhen(() => Promise.reject(new Error("throttled"))), [REFRESH]);
});
