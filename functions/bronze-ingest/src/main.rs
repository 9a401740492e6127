fn main() -> std::process::ExitCode {
    hosting::main(bronze_ingest::serve)
}
