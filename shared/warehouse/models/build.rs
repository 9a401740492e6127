//! A new `.sql` file is a new model, though no Rust file has changed.

fn main() {
    println!("cargo::rerun-if-changed=sql");
}
