//! A new state machine is embedded, though no Rust file has changed.

fn main() {
    println!("cargo::rerun-if-changed=machines");
}
