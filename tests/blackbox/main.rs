//! Tests of the built `viewlake` binary that need nothing but Rust. They are one binary, since each takes long to link.

#![allow(clippy::unwrap_used, clippy::panic)]

mod access;
mod any_order;
mod cases;
mod commands;
mod durability;
mod every_test_runs;
mod explaining;
mod file_formats;
mod fuzz;
mod http_events;
mod ingest_once;
mod plain_model;
mod released;
mod report_rows;
mod rollups;
mod shards;
mod signals;
mod state_machines;
mod support;
