//! Logs go to standard error, filtered by `VIEWLAKE_LOG`.

use tracing_subscriber::EnvFilter;

/// `json` is for servers and functions; people at a terminal get short lines.
pub fn start(level: &str, json: bool) {
    // These libraries log conflicts and retries that the callers handle and report themselves.
    let quiet = "buoyant_kernel=off,buoyant_kernel_engine=off,delta_kernel=off,deltalake_core=off,datafusion=error,\
                 object_store=error,ort=error,scylla=off,librdkafka=off,rdkafka=off";
    let wanted = std::env::var("VIEWLAKE_LOG").unwrap_or_default();
    let filter = EnvFilter::builder().parse_lossy(format!("{level},{quiet},{wanted}"));
    let logs = tracing_subscriber::fmt().with_env_filter(filter).with_writer(std::io::stderr).with_ansi(false);
    // Fails only if a subscriber is already set, which is as good.
    let _ = match json {
        true => logs.json().flatten_event(true).with_span_list(false).try_init(),
        false => logs.without_time().with_target(false).try_init(),
    };
}
