//! An S3 client, with credentials from the environment or the shared files.

use std::env;
use std::path::PathBuf;

use anyhow::{Context, Result, bail};
use object_store::aws::{AmazonS3, AmazonS3Builder, AmazonS3ConfigKey};

pub(crate) fn bucket(name: &str) -> Result<AmazonS3> {
    let mut builder = AmazonS3Builder::from_env().with_bucket_name(name).with_retry(crate::retries());
    let has_keys = builder.get_config_value(&AmazonS3ConfigKey::AccessKeyId).is_some();
    for (key, value) in
        profile(&["aws_access_key_id", "aws_secret_access_key", "aws_session_token", "region", "endpoint_url"])
    {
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
    let signs_in = !profile(&["sso_session", "sso_start_url", "role_arn", "credential_process"]).is_empty();
    // Left alone, it would become the machine's own role without a word.
    if !has_source && (signs_in || env::var("AWS_PROFILE").is_ok_and(|profile| !profile.is_empty())) {
        bail!(
            "the AWS profile has no keys of its own, and single sign-on and roles are not read; \
             run: eval \"$(aws configure export-credentials --format env)\""
        );
    }
    if !has_source && env::var("AWS_EC2_METADATA_DISABLED").is_ok_and(|value| value.eq_ignore_ascii_case("true")) {
        bail!("no credentials for s3://{name}: set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or AWS_PROFILE");
    }
    builder.build().with_context(|| format!("cannot open s3://{name}"))
}

/// Some settings of `AWS_PROFILE`, which `object_store` does not read.
fn profile(keys: &[&'static str]) -> Vec<(&'static str, String)> {
    let name = env::var("AWS_PROFILE").unwrap_or_else(|_| "default".into());
    let mut found = Vec::new();
    for (variable, file) in [("AWS_SHARED_CREDENTIALS_FILE", "credentials"), ("AWS_CONFIG_FILE", "config")] {
        let path = env::var_os(variable).map(PathBuf::from).or_else(|| Some(env::home_dir()?.join(".aws").join(file)));
        let Some(file) = path.and_then(|path| ini::Ini::load_from_file_noescape(path).ok()) else { continue };
        let Some(section) = file.section(Some(format!("profile {name}"))).or(file.section(Some(&name))) else {
            continue;
        };
        found.extend(keys.iter().copied().filter_map(|key| Some((key, section.get(key)?.to_owned()))));
    }
    found
}
