fn main() -> std::process::ExitCode {
    hosting::main(async |settings| {
        let gate = web::Gate::for_function(&settings)?;
        hosting::serve_http(gate.router(axum::Router::new(), status::routes(models::Warehouse::open(settings).await?)))
            .await
    })
}
