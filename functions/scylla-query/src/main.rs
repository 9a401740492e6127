fn main() -> std::process::ExitCode {
    hosting::main(async |settings| {
        let routes = scylla_query::Reports::new(&settings).await.routes();
        hosting::serve_http(web::Gate::for_function(&settings)?.router(axum::Router::new(), routes)).await
    })
}
