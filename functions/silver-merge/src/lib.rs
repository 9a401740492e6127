//! Sums new bronze commits into silver, until it has caught up or the deadline is near.

use std::time::Instant;

use anyhow::Result;
use models::Warehouse;
use models::silver::Merged;

pub async fn handle(warehouse: &Warehouse, deadline: Option<Instant>) -> Result<Merged> {
    warehouse.merge_silver(deadline, false).await
}
