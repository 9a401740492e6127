fn main() -> std::process::ExitCode {
    hosting::main(async |settings| {
        hosting::serve_http(web::Gate::for_function(&settings)?.router(site::routes(&settings), axum::Router::new()))
            .await
    })
}
