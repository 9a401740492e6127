fn main() -> std::process::ExitCode {
    hosting::main(async |settings| {
        let lake = lake::Lake::open(&settings.lake).await?;
        hosting::serve_events(async |_: serde_json::Value, deadline| {
            youtube_extract::handle(&lake, &settings, Some(deadline)).await
        })
        .await
    })
}
