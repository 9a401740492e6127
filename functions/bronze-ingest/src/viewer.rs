//! What a request tells of its viewer: browser, country and a visitor id. The address itself is never kept.

use std::net::{IpAddr, SocketAddr};
use std::sync::Arc;

use anyhow::{Context, Result};
use axum::extract::ConnectInfo;
use axum::http::request::Parts;
use events::{Arrival, Sender};
use http_layers::Caller;
use lambda_http::request::RequestContext;
use settings::Settings;

use crate::body::header;

pub(crate) struct Viewers {
    country_header: String,
    countries: Option<maxminddb::Reader<Vec<u8>>>,
    /// From the secret, so that all instances agree and an id cannot be tried against addresses.
    visitor_key: [u8; 32],
}

impl Viewers {
    pub fn new(settings: &Settings) -> Result<Self> {
        let path = Some(&settings.geoip_file).filter(|path| !path.is_empty());
        let open =
            |path| maxminddb::Reader::open_readfile(path).with_context(|| format!("cannot read `geoip_file` {path}"));
        let signing_secret = settings.signing_secret();
        Ok(Self {
            country_header: settings.country_header.to_lowercase(),
            countries: path.map(open).transpose()?,
            visitor_key: blake3::derive_key("viewlake visitor id", signing_secret.as_bytes()),
        })
    }

    pub fn arrival(&self, request: &Parts, caller: &Caller) -> Arrival {
        let mut arrival = Arrival::now();
        arrival.time = Some(arrival.now);
        // A back end's own country says nothing of its viewers'.
        if let Some(country) = header(&request.headers, &self.country_header).filter(|_| *caller != Caller::Ingest) {
            arrival = arrival.with_country(&country);
        }
        if *caller != Caller::Track {
            return arrival;
        }
        let address = address(request);
        if let Some(country) = address.filter(|_| arrival.country.is_none()).and_then(|address| self.country(address)) {
            arrival = arrival.with_country(country);
        }
        let user_agent = header(&request.headers, "user-agent");
        let visitor_id = address.map(|address| self.visitor_id(address, user_agent.as_deref().unwrap_or_default()));
        Arrival { tracker: Some(Arc::new(Sender { user_agent, visitor_id })), ..arrival }
    }

    fn country(&self, address: IpAddr) -> Option<&str> {
        let found = self.countries.as_ref()?.lookup(address).ok()?;
        // MaxMind's and DB-IP's files have the first; IPinfo's the second.
        let nested = found.decode_path(&maxminddb::path!["country", "iso_code"]).ok().flatten();
        nested.or_else(|| found.decode_path(&maxminddb::path!["country_code"]).ok().flatten())
    }

    fn visitor_id(&self, address: IpAddr, user_agent: &str) -> String {
        let visit = format!("{} {address} {user_agent}", chrono::Utc::now().date_naive());
        blake3::keyed_hash(&self.visitor_key, visit.as_bytes()).to_hex()[..20].to_owned()
    }
}

/// The peer's. A peer on a private network is taken for a proxy, and `X-Forwarded-For` is followed back from it to the
/// first public address.
fn address(request: &Parts) -> Option<IpAddr> {
    let peer = match request.extensions.get::<RequestContext>() {
        Some(RequestContext::ApiGatewayV2(context)) => {
            context.http.source_ip.as_ref().and_then(|text| text.parse().ok())
        }
        _ => request.extensions.get::<ConnectInfo<SocketAddr>>().map(|peer| peer.ip().to_canonical()),
    };
    let forwarded = header(&request.headers, "x-forwarded-for").unwrap_or_default();
    let hops = peer.into_iter().chain(forwarded.rsplit(',').filter_map(|hop| hop.trim().parse().ok()));
    hops.reduce(|nearer, further| if is_private(nearer) { further } else { nearer })
}

fn is_private(address: IpAddr) -> bool {
    match address {
        IpAddr::V4(address) => address.is_loopback() || address.is_private(),
        IpAddr::V6(address) => address.is_loopback() || address.is_unique_local(),
    }
}
