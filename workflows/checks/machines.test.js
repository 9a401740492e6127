// Runs cases.json through an independent executor. The Rust runner takes the same file, so the two must agree.

import assert from "node:assert/strict";
import { readFileSync, readdirSync } from "node:fs";
import { test } from "node:test";
import { URL } from "node:url";

import validate from "asl-validator";
import { StateMachine } from "aws-local-stepfunctions";

import "./polyfill.js";

const ARN_PREFIX = "arn:aws:lambda:us-east-1:123456789012:function:";
const near = (path) => new URL(path, import.meta.url);
const read = (path) => JSON.parse(readFileSync(near(path), "utf8"));
const machineNames = readdirSync(near("../machines")).map((file) => file.replace(".asl.json", ""));

/** Fills the placeholders, as Terraform does. */
function definitionOf(machine) {
  const template = typeof machine === "string" ? read(`../machines/${machine}.asl.json`) : machine;
  const arnOf = (_, name) => ARN_PREFIX + name.replaceAll("_", "-");
  return JSON.parse(JSON.stringify(template).replace(/\$\{(\w+)\}/g, arnOf));
}

async function execute({ machine, input, replies }) {
  const definition = definitionOf(machine);
  const calls = [];
  const answerAs = (name) => async (payload) => {
    const earlier = calls.filter((call) => call.function === name).length;
    calls.push({ function: name, input: structuredClone(payload) });
    const reply = replies[name][earlier] ?? replies[name].at(-1);
    if ("error" in reply) throw Object.assign(new Error("the function failed"), { name: reply.error });
    return structuredClone(reply.ok);
  };

  // Every task gets a local handler: one without would be sent to AWS.
  const overrides = { taskResourceLocalHandlers: {}, retryIntervalOverrides: {}, waitTimeOverrides: {} };
  for (const [name, state] of Object.entries(definition.States)) {
    if (state.Type === "Task") overrides.taskResourceLocalHandlers[name] = answerAs(state.Resource.replace(ARN_PREFIX, ""));
    overrides.retryIntervalOverrides[name] = 0;
    overrides.waitTimeOverrides[name] = 0;
  }
  const { result } = new StateMachine(definition).run(input, { overrides });
  return result.then(
    (output) => ({ calls, output }),
    (failure) => ({ calls, error: failure.cause.name }),
  );
}

for (const name of machineNames) {
  test(`${name} is valid States Language`, () => {
    const { isValid, errorsText } = validate(definitionOf(name), { checkArn: true, checkPaths: true });
    assert.ok(isValid, errorsText());
  });
}

test("every machine has one schedule, in whole minutes", () => {
  const schedules = read("../schedules.json");
  assert.deepEqual(schedules.map(({ workflow }) => workflow).sort(), machineNames.toSorted());
  for (const { every_minutes: minutes } of schedules) assert.ok(Number.isInteger(minutes) && minutes >= 1);
});

for (const example of read("cases.json")) {
  test(example.name, { timeout: 10_000 }, async () => assert.deepEqual(await execute(example), example.expect));
}
