//! The local runner, on the cases that `workflows/checks` also gives to an independent executor.

use std::sync::Mutex;
use std::time::Duration;

use serde_json::{Value, json};
use workflows::{Failure, Functions, Machine};

use crate::support::{RUNTIME, repository};

#[derive(Default)]
struct Scripted {
    replies: Value,
    calls: Mutex<Vec<Value>>,
    waits: Mutex<Vec<u64>>,
}

#[async_trait::async_trait]
impl Functions for Scripted {
    async fn call(&self, function: &str, input: Value) -> Result<Value, Failure> {
        let Some(replies) = self.replies[function].as_array() else { return std::future::pending().await };
        let mut calls = self.calls.lock().unwrap();
        let reply = &replies[calls.iter().filter(|call| call["function"] == function).count().min(replies.len() - 1)];
        calls.push(json!({"function": function, "input": input}));
        reply["error"].as_str().map_or(Ok(reply["ok"].clone()), |error| Err(Failure::new(error, "scripted")))
    }

    async fn wait(&self, time: Duration) {
        self.waits.lock().unwrap().push(time.as_secs());
    }
}

fn machine(states: Value) -> anyhow::Result<Machine> {
    Machine::parse(json!({"StartAt": "A", "States": states}).to_string().as_bytes())
}

#[test]
fn the_shared_cases_give_their_calls_and_outcomes() {
    let cases: Vec<Value> =
        serde_json::from_slice(&std::fs::read(repository().join("workflows/checks/cases.json")).unwrap()).unwrap();
    assert!(cases.len() > 20);
    for case in cases {
        let machine = case["machine"]
            .as_str()
            .map_or_else(|| Machine::parse(case["machine"].to_string().as_bytes()), workflows::built_in)
            .unwrap();
        let functions = Scripted { replies: case["replies"].clone(), ..Scripted::default() };
        let outcome =
            RUNTIME.block_on(machine.run(&functions, case["input"].clone())).map_err(|failure| json!(failure.error));
        let expect = &case["expect"];
        assert_eq!(
            outcome,
            expect.get("error").map_or(Ok(expect["output"].clone()), |error| Err(error.clone())),
            "{}",
            case["name"]
        );
        assert_eq!(json!(*functions.calls.lock().unwrap()), expect["calls"], "{}", case["name"]);
    }
}

#[test]
fn retries_back_off_up_to_their_limit_and_a_timeout_is_caught() {
    let retry = json!([{"ErrorEquals": ["Busy"], "IntervalSeconds": 2, "BackoffRate": 3, "MaxAttempts": 4, "MaxDelaySeconds": 20}]);
    let states = json!({
        "A": {"Type": "Task", "Resource": "${busy}", "Retry": retry, "Catch": [{"ErrorEquals": ["States.ALL"], "Next": "B"}], "End": true},
        "B": {"Type": "Task", "Resource": "${hangs}", "TimeoutSeconds": 1, "Catch": [{"ErrorEquals": ["States.Timeout"], "Next": "C"}], "End": true},
        "C": {"Type": "Choice", "Choices": [{"Variable": "$.absent", "IsPresent": false, "Next": "D"}]},
        "D": {"Type": "Succeed", "OutputPath": "$.Error"},
    });
    let functions = Scripted { replies: json!({"busy": [{"error": "Busy"}]}), ..Scripted::default() };
    assert_eq!(RUNTIME.block_on(machine(states).unwrap().run(&functions, json!({}))), Ok(json!("States.Timeout")));
    assert_eq!(*functions.waits.lock().unwrap(), [2, 6, 18, 20]);
}

#[test]
fn what_the_runner_lacks_is_refused_by_name() {
    for (state, name) in [
        (json!({"Type": "Parallel", "End": true}), "`Parallel`"),
        (json!({"Type": "Pass", "QueryLanguage": "JSONata", "End": true}), "`QueryLanguage`"),
        (json!({"Type": "Pass", "Parameters": {"id.$": "States.UUID()"}, "End": true}), "`States.UUID()`"),
        (
            json!({"Type": "Choice", "Choices": [{"Variable": "$.a", "StringMatches": "*", "Next": "A"}]}),
            "`StringMatches`",
        ),
    ] {
        let error = machine(json!({"A": state})).err().unwrap().to_string();
        assert!(error.contains(&format!("does not have {name}")), "{error}");
    }
}
