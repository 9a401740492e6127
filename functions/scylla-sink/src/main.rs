fn main() -> std::process::ExitCode {
    lambda_host::main(async |settings| {
        let sink = scylla_sink::Sink::new(&settings)?;
        lambda_host::serve_events(async |payload, _| {
            sink.store(kafka_records::Batch::from_lambda(&payload)?.into()).await
        })
        .await
    })
}
