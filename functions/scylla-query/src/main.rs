fn main() -> std::process::ExitCode {
    lambda_host::main(async |settings| {
        let routes = scylla_query::Reports::new(&settings).await.routes();
        lambda_host::serve_http(http_layers::Gate::for_function(&settings)?.router(axum::Router::new(), routes)).await
    })
}
