//! A new file in `known` is a new layout, though no Rust file has changed.

fn main() {
    println!("cargo::rerun-if-changed=known");
}
