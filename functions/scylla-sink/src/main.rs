fn main() -> std::process::ExitCode {
    hosting::main(async |settings| {
        let sink = scylla_sink::Sink::new(&settings)?;
        hosting::serve_events(async |payload, _| sink.store(topics::Batch::from_lambda(&payload)?.into()).await).await
    })
}
