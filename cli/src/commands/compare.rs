//! `compare`: the same requests to both stores of a running server.

use std::time::Instant;

use anyhow::{Context, Result, bail};
use clap::Args;
use domain::window::Level;
use serde_json::{Value, json};

use crate::output::Output;

#[derive(Args)]
pub struct Compare {
    /// The server
    #[arg(long, default_value = "http://127.0.0.1:8080")]
    url: String,
    /// An `admin` token, for a server that has a secret
    #[arg(long)]
    token: Option<String>,
    /// How many times to send each request to each store
    #[arg(long, default_value_t = 100, value_parser = clap::value_parser!(u32).range(1..))]
    rounds: u32,
    #[command(flatten)]
    output: Output,
}

impl Compare {
    pub async fn run(self) -> Result<()> {
        let client = reqwest::Client::new();
        let busiest = async |report: &str, column: &str| {
            let (rows, _) = self.get(&client, &format!("delta/{report}")).await?;
            let id = rows[0][column].as_str().context("the lake has no views yet")?;
            anyhow::Ok(format!("{column}={}", form_urlencoded::byte_serialize(id.as_bytes()).collect::<String>()))
        };
        let video = busiest("top_watched_videos", "video_id").await?;
        let channel = busiest("top_watched_channels", "channel_id").await?;
        let lists = ["top_watched_videos", "top_liked_videos", "top_watched_channels", "top_liked_channels"];
        let requests = lists.iter().flat_map(|list| Level::ALL.map(|level| format!("{list}?level={}", level.name())));
        let requests = requests
            .chain(["video_history", "histogram"].map(|report| format!("{report}?{video}")))
            .chain(["channel_history", "interaction", "countries", "ages"].map(|report| format!("{report}?{channel}")));

        let mut rows = Vec::new();
        let mut all = [Vec::new(), Vec::new()];
        for request in requests {
            let mut times = [Vec::new(), Vec::new()];
            let mut answers = [Value::Null, Value::Null];
            for (index, store) in (0..self.rounds).flat_map(|_| ["delta", "scylla"].into_iter().enumerate()) {
                let (answer, millis) = self.get(&client, &format!("{store}/{request}")).await?;
                answers[index] = answer;
                times[index].push(millis);
                all[index].push(millis);
            }
            rows.push(summary(&request, answers[0] == answers[1], times));
        }
        let agree = rows.iter().all(|row| row["agree"] == true);
        rows.push(summary("all", agree, all));
        let columns = [
            "request",
            "agree",
            "delta_mean_ms",
            "delta_p50_ms",
            "delta_p99_ms",
            "scylla_mean_ms",
            "scylla_p50_ms",
            "scylla_p99_ms",
        ];
        self.output.print(&columns, &rows)?;
        if !agree {
            bail!(
                "the stores disagree; they must hold the same events, so stop sending, then run `viewlake refresh` and `viewlake scylla fill`"
            );
        }
        Ok(())
    }

    /// The rows, and the milliseconds that they took.
    async fn get(&self, client: &reqwest::Client, path: &str) -> Result<(Value, f64)> {
        let url = format!("{}/{path}", self.url.trim_end_matches('/'));
        loop {
            let began = Instant::now();
            let request = self.token.iter().fold(client.get(&url), |request, token| request.bearer_auth(token));
            let reply = request.send().await.with_context(|| format!("cannot reach {}", self.url))?;
            let status = reply.status().as_u16();
            let body = reply.bytes().await?;
            let millis = began.elapsed().as_secs_f64() * 1e3;
            match status {
                200 => return Ok((serde_json::from_slice(&body)?, millis)),
                429 => tokio::time::sleep(std::time::Duration::from_secs(1)).await,
                _ => bail!("{url} answered {status}: {}", String::from_utf8_lossy(&body)),
            }
        }
    }
}

fn summary(request: &str, agree: bool, times: [Vec<f64>; 2]) -> Value {
    let mut row = json!({"request": request, "agree": agree});
    for (store, mut times) in ["delta", "scylla"].into_iter().zip(times) {
        times.sort_by(f64::total_cmp);
        let percentile = |percent: usize| times[(times.len() * percent).div_ceil(100) - 1];
        for (name, millis) in
            [("mean", times.iter().sum::<f64>() / times.len() as f64), ("p50", percentile(50)), ("p99", percentile(99))]
        {
            row[format!("{store}_{name}_ms")] = json!((millis * 100.0).round() / 100.0);
        }
    }
    row
}
