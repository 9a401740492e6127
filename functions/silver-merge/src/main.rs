fn main() -> std::process::ExitCode {
    hosting::main(async |settings| {
        let warehouse = models::Warehouse::open(settings).await?;
        hosting::serve_events(async |_: serde_json::Value, deadline| {
            silver_merge::handle(&warehouse, Some(deadline)).await
        })
        .await
    })
}
