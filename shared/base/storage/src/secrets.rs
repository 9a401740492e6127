//! Settings that are kept in AWS Secrets Manager.

use std::env;

use anyhow::{Context, Result, bail};
use object_store::ClientOptions;
use object_store::aws::AwsAuthorizer;
use object_store::client::{HttpConnector, ReqwestConnector};
use settings::Settings;

use crate::aws::bucket;

/// Loads the settings, and fetches each secret that is given as a Secrets Manager ARN.
pub async fn settings_with_secrets() -> Result<Settings> {
    let mut settings = Settings::load()?;
    for value in [
        &mut settings.secret,
        &mut settings.youtube_key,
        &mut settings.scylla_password,
        &mut settings.alert_webhook,
        &mut settings.alert_secret,
    ] {
        if let ["arn", _, "secretsmanager", region, ..] = value.split(':').collect::<Vec<_>>()[..] {
            *value = fetch_secret(value, region).await.with_context(|| format!("cannot read the secret {value}"))?;
        }
    }
    Ok(settings)
}

async fn fetch_secret(arn: &str, region: &str) -> Result<String> {
    let endpoint = env::var("AWS_ENDPOINT_URL_SECRETS_MANAGER")
        .unwrap_or_else(|_| format!("https://secretsmanager.{region}.amazonaws.com/"));
    let mut request = http::Request::post(endpoint)
        .header("content-type", "application/x-amz-json-1.1")
        .header("x-amz-target", "secretsmanager.GetSecretValue")
        .body(serde_json::json!({ "SecretId": arn }).to_string().into())?;
    // An S3 client is the only way to `object_store`'s credential chain; the bucket is never contacted.
    let credential = bucket("unused")?.credentials().get_credential().await?;
    AwsAuthorizer::new(&credential, "secretsmanager", region).authorize(&mut request, None);
    let reply =
        ReqwestConnector::default().connect(&ClientOptions::new().with_allow_http(true))?.execute(request).await?;
    let status = reply.status();
    let body: serde_json::Value = serde_json::from_slice(&reply.into_body().bytes().await?)?;
    match body["SecretString"].as_str() {
        Some(secret) => Ok(secret.trim().to_owned()),
        None => bail!("Secrets Manager answered {status}: {}", body["__type"]),
    }
}
