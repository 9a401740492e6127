//! `serve`: every route and the schedule, in one process.

use std::net::{SocketAddr, ToSocketAddrs};
use std::path::PathBuf;

use anyhow::Result;
use clap::Args;
use settings::Settings;

use crate::host::{Host, until_signalled};

#[derive(Args)]
pub struct Serve {
    /// The address to serve on; any but a loopback one needs a secret
    #[arg(long, value_name = "ADDR", default_value = "127.0.0.1:8080", value_parser = address)]
    listen: SocketAddr,
    /// Do not refresh, score or run workflows
    #[arg(long)]
    no_schedule: bool,
    /// Import whatever appears in events/, comments/, videos/ and transcripts/ under this folder
    #[arg(long, value_name = "DIR")]
    watch: Option<PathBuf>,
}

pub fn address(text: &str) -> Result<SocketAddr, &'static str> {
    text.to_socket_addrs()
        .ok()
        .and_then(|found| found.min_by_key(SocketAddr::is_ipv6))
        .ok_or("expected HOST:PORT, such as 127.0.0.1:8080")
}

impl Serve {
    pub async fn run(self, settings: Settings) -> Result<()> {
        let stop = until_signalled()?;
        let host = Host::bind(settings, self.listen).await?;
        crate::say!("serving on {}", host.url())?;
        host.run(!self.no_schedule, self.watch, stop).await
    }
}
