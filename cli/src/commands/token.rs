//! `token`: mints what a platform's own back end could.

use anyhow::Result;
use clap::Args;
use http_layers::Caller;
use http_layers::token::Tokens;
use settings::{Settings, Usage, usage_error};

use crate::say;

#[derive(Args)]
pub struct Token {
    /// admin, ingest, track, public or channel:ID
    #[arg(long)]
    scope: String,
    /// How long it lasts, such as 90s, 15m, 12h or 30d
    #[arg(long, value_name = "TIME", default_value = "24h", value_parser = seconds)]
    expires_in: u32,
}

fn seconds(text: &str) -> Result<u32, &'static str> {
    let units = [("s", 1), ("m", 60), ("h", 3_600), ("d", 86_400), ("", 1)];
    units
        .into_iter()
        .find_map(|(unit, length)| text.strip_suffix(unit)?.parse::<u32>().ok()?.checked_mul(length))
        .ok_or("expected a time such as 90s, 15m, 12h or 30d")
}

impl Token {
    pub fn run(self, settings: &Settings) -> Result<()> {
        self.scope.parse::<Caller>().map_err(|cause| Usage(cause.into()))?;
        if settings.secret.is_empty() {
            usage_error!("no secret is set; put the server's in VIEWLAKE_SECRET");
        }
        say!(
            "{}",
            Tokens::new(&settings.secret)?
                .mint(&self.scope, chrono::Utc::now().timestamp() + i64::from(self.expires_in))?
        )
    }
}
