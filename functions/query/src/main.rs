//! Every report in one function, for `cargo lambda watch`, which cannot choose a function by a part of the path.

fn main() -> std::process::ExitCode {
    query::serve(None)
}
