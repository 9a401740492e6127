fn main() -> std::process::ExitCode {
    lambda_host::main(bronze_ingest::serve)
}
