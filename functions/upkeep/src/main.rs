fn main() -> std::process::ExitCode {
    hosting::main(async |settings| {
        let warehouse = models::Warehouse::open(settings).await?;
        hosting::serve_events(async |input, deadline| upkeep::handle(&warehouse, input, Some(deadline)).await).await
    })
}
