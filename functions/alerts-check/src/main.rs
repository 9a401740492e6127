fn main() -> std::process::ExitCode {
    lambda_host::main(async |settings| {
        let warehouse = models::Warehouse::open(settings).await?;
        lambda_host::serve_events(async |_: serde_json::Value, _| alerts_check::handle(&warehouse).await).await
    })
}
