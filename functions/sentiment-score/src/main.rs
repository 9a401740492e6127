fn main() -> std::process::ExitCode {
    hosting::main(async |settings| {
        let scorer = sentiment_score::Scorer::new(models::Warehouse::open(settings).await?);
        hosting::serve_events(async |input, deadline| scorer.handle(input, Some(deadline)).await).await
    })
}
