//! Starts a stand-in service on loopback for the black-box tests, prints its address, and runs until its input closes.
//!
//! `kafka TOPIC…` is librdkafka's mock cluster; the lines `down` and `up` stop and start its broker. `cql` is Kassandra.

use anyhow::{Result, bail};
use kassandra_tester::KassandraTester;
use kassandra_tester::kassandra::KassandraSession;
use rdkafka::mocking::MockCluster;

fn main() -> Result<()> {
    match &std::env::args().skip(1).collect::<Vec<_>>()[..] {
        [service, topics @ ..] if service == "kafka" => kafka(topics),
        [service] if service == "cql" => tokio::runtime::Runtime::new()?.block_on(cql()),
        _ => bail!("usage: stand-ins kafka TOPIC… | stand-ins cql"),
    }
}

fn kafka(topics: &[String]) -> Result<()> {
    let cluster = MockCluster::new(1)?;
    topics.iter().try_for_each(|topic| cluster.create_topic(topic, 4, 1))?;
    println!("{}", cluster.bootstrap_servers());
    for line in std::io::stdin().lines() {
        if line? == "down" { cluster.broker_down(1)? } else { cluster.broker_up(1)? }
    }
    Ok(())
}

async fn cql() -> Result<()> {
    let serve = |address| async move {
        println!("{address}");
        tokio::task::spawn_blocking(|| std::io::stdin().lines().count()).await
    };
    KassandraTester::new(KassandraSession::new())
        .in_scope(|address| async move { serve(address).await.map(|_| ()) })
        .await?;
    Ok(())
}
