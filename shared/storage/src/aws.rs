//! AWS credentials, from the environment or the shared files, and settings kept in Secrets Manager.

use std::env;
use std::path::PathBuf;

use anyhow::{Context, Result, bail};
use object_store::ClientOptions;
use object_store::aws::{AmazonS3, AmazonS3Builder, AmazonS3ConfigKey, AwsAuthorizer};
use object_store::client::{HttpConnector, ReqwestConnector};
use settings::Settings;

pub(crate) fn bucket(name: &str) -> Result<AmazonS3> {
    let mut builder = AmazonS3Builder::from_env().with_bucket_name(name).with_retry(crate::retries());
    let has_keys = builder.get_config_value(&AmazonS3ConfigKey::AccessKeyId).is_some();
    for (key, value) in profile() {
        let is_credential = key.starts_with("aws_");
        if let Ok(key) = key.parse()
            && !(is_credential && has_keys)
            && builder.get_config_value(&key).is_none()
        {
            builder = builder.with_config(key, value);
        }
    }
    let endpoint =
        [AmazonS3ConfigKey::S3Endpoint, AmazonS3ConfigKey::Endpoint].map(|key| builder.get_config_value(&key));
    if endpoint.iter().flatten().any(|endpoint| endpoint.starts_with("http://")) {
        builder = builder.with_allow_http(true);
    }
    let has_source = builder.get_config_value(&AmazonS3ConfigKey::AccessKeyId).is_some()
        || env::vars_os().any(|(name, _)| {
            name.to_str()
                .is_some_and(|name| name.starts_with("AWS_CONTAINER_") || name == "AWS_WEB_IDENTITY_TOKEN_FILE")
        });
    if !has_source && env::var("AWS_EC2_METADATA_DISABLED").is_ok_and(|value| value.eq_ignore_ascii_case("true")) {
        bail!("no credentials for s3://{name}: set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or AWS_PROFILE");
    }
    builder.build().with_context(|| format!("cannot open s3://{name}"))
}

/// The static keys, region and endpoint of `AWS_PROFILE`, which `object_store` does not read.
fn profile() -> Vec<(&'static str, String)> {
    let name = env::var("AWS_PROFILE").unwrap_or_else(|_| "default".into());
    let mut found = Vec::new();
    for (variable, file) in [("AWS_SHARED_CREDENTIALS_FILE", "credentials"), ("AWS_CONFIG_FILE", "config")] {
        let path = env::var_os(variable).map(PathBuf::from).or_else(|| Some(env::home_dir()?.join(".aws").join(file)));
        let Some(file) = path.and_then(|path| ini::Ini::load_from_file_noescape(path).ok()) else { continue };
        let Some(section) = file.section(Some(format!("profile {name}"))).or(file.section(Some(&name))) else {
            continue;
        };
        let keys = ["aws_access_key_id", "aws_secret_access_key", "aws_session_token", "region", "endpoint_url"];
        found.extend(keys.into_iter().filter_map(|key| Some((key, section.get(key)?.to_owned()))));
    }
    found
}

/// Loads the settings, and fetches each secret that is given as a Secrets Manager ARN.
pub async fn settings_with_secrets() -> Result<Settings> {
    let mut settings = Settings::load()?;
    for value in [&mut settings.secret, &mut settings.youtube_key, &mut settings.scylla_password] {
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
