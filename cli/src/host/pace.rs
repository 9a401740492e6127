//! How often `serve` goes to the store. A bucket charges for each request, and a folder does not.

use std::time::Duration;

use refresh::Warehouse;

/// Refreshes are most of what a busy server costs in requests. docs/performance.md has the figure.
const REFRESH_SECONDS_IN_A_BUCKET: u64 = 15;
/// With `refresh_seconds`, posts wait for each other for a tenth of it, up to this long.
const LONGEST_WAIT_TO_COMMIT: Duration = Duration::from_secs(1);

#[derive(Clone, Copy)]
pub struct Pace {
    pub is_charged: bool,
    /// For events that another process has written.
    pub look_for_events: Duration,
    /// For its other imports, such as trending lists.
    pub look_for_imports: Duration,
    pub between_refreshes: Duration,
    pub between_compactions: Duration,
    pub between_commits: Duration,
}

impl Pace {
    pub fn of(warehouse: &Warehouse) -> Self {
        let is_folder = warehouse.lake.storage().folder().is_some();
        let by_default = if is_folder { 0 } else { REFRESH_SECONDS_IN_A_BUCKET };
        let wanted = Duration::from_secs(warehouse.settings.refresh_seconds.unwrap_or(by_default));
        if is_folder {
            return Self {
                is_charged: false,
                look_for_events: Duration::from_secs(1),
                look_for_imports: Duration::ZERO,
                between_refreshes: wanted.max(Duration::from_millis(500)),
                between_compactions: Duration::from_secs(5),
                between_commits: Duration::ZERO,
            };
        }
        // GCS takes one write a second to the manifest.
        let between_refreshes = wanted.max(Duration::from_secs(1));
        Self {
            is_charged: true,
            look_for_events: Duration::from_secs(15),
            look_for_imports: Duration::from_secs(5 * 60),
            between_refreshes,
            between_compactions: (between_refreshes * 5).min(Duration::from_secs(60)),
            between_commits: (wanted / 10).min(LONGEST_WAIT_TO_COMMIT),
        }
    }
}
