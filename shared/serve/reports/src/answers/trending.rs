//! A day's trending list.

use anyhow::Result;
use gold_reader::Gold;

use crate::{Args, Rows};

pub async fn by_category(gold: &Gold, args: &Args) -> Result<Rows> {
    let regions = gold.lookup("trending_regions", "*").await?;
    let wanted =
        regions.iter().filter(|row| args.text("region").is_none_or(|region| row.text("region") == Some(region)));
    let mut rows = Vec::new();
    for region in wanted {
        let date = args.text("date").or(region.text("last_date")).unwrap_or_default();
        let listed =
            gold.lookup("trending_days", &format!("{}|{date}", region.text("region").unwrap_or_default())).await?;
        let in_category =
            |row: &domain::Row<'_>| args.text("category").is_none_or(|key| row.text("category_key") == Some(key));
        for (stored, rank) in listed.iter().filter(in_category).zip(1..) {
            let mut row = stored.to_json();
            row["rank"] = rank.into();
            rows.push(row);
        }
    }
    rows.truncate(args.limit());
    Ok(rows)
}
