fn main() -> std::process::ExitCode {
    lambda_host::main(async |settings| {
        lambda_host::serve_http(
            http_layers::Gate::for_function(&settings)?.router(site::routes(&settings), axum::Router::new()),
        )
        .await
    })
}
