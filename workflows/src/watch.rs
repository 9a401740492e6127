//! Calls functions that `cargo lambda watch` is serving.

use serde_json::Value;

use crate::{Failure, Functions};

pub struct CargoLambda {
    client: reqwest::Client,
    url: String,
}

impl CargoLambda {
    pub fn new(url: &str) -> anyhow::Result<Self> {
        Ok(Self { client: reqwest::Client::builder().no_proxy().build()?, url: url.trim_end_matches('/').to_owned() })
    }
}

#[async_trait::async_trait]
impl Functions for CargoLambda {
    async fn call(&self, function: &str, input: Value) -> Result<Value, Failure> {
        let unreachable = |error| Failure::new("Lambda.SdkClientException", format!("{:#}", anyhow::Error::new(error)));
        let url = format!("{}/2015-03-31/functions/{function}/invocations", self.url);
        let reply = self.client.post(url).json(&input).send().await.map_err(unreachable)?;
        // AWS marks a function's error with a header, and cargo-lambda with the status.
        let failed = !reply.status().is_success() || reply.headers().contains_key("x-amz-function-error");
        let text = reply.text().await.map_err(unreachable)?;
        match serde_json::from_str::<Value>(&text) {
            Ok(output) if !failed => Ok(output),
            parsed => {
                let body = parsed.unwrap_or_default();
                Err(Failure::new(
                    body["errorType"].as_str().unwrap_or("Lambda.Unknown"),
                    body["errorMessage"].as_str().unwrap_or(&text),
                ))
            }
        }
    }
}
