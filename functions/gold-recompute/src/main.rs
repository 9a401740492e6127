fn main() -> std::process::ExitCode {
    hosting::main(async |settings| {
        let warehouse = models::Warehouse::open(settings).await?;
        hosting::serve_events(async |input, _| gold_recompute::handle(&warehouse, input).await).await
    })
}
