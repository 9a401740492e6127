fn main() -> std::process::ExitCode {
    lambda_host::main(async |settings| {
        let lake = delta_table::Lake::open(&settings.lake).await?;
        lambda_host::serve_events(async |_: serde_json::Value, deadline| {
            youtube_extract::handle(&lake, &settings, Some(deadline)).await
        })
        .await
    })
}
