//! What every HTTP route shares, in one process or in a function: who may call, from where, how often, and the log.

mod authenticate;
mod observe;
mod origin;
mod problem;
pub mod token;

use std::sync::Arc;

use anyhow::Result;
use axum::Router;
use axum::http::StatusCode;
use axum::middleware::from_fn_with_state;
use settings::{Settings, usage_error};

pub use observe::Metrics;
pub use problem::Problem;
pub use token::Caller;

pub struct Gate {
    /// `None` when no secret is set, and every caller on this machine is `admin`.
    tokens: Option<token::Tokens>,
    allowed_origins: Vec<String>,
    limiter: Option<authenticate::Limiter>,
    pub metrics: Metrics,
}

impl Gate {
    /// With no secret, refuses to guard anything but the loopback interface.
    pub fn new(settings: &Settings, on_loopback: bool) -> Result<Arc<Self>> {
        if settings.secret.is_empty() && !on_loopback {
            usage_error!(
                "without a secret, viewlake serves only on loopback; set VIEWLAKE_SECRET to 32 or more random characters"
            );
        }
        Ok(Arc::new(Self {
            tokens: (!settings.secret.is_empty()).then(|| token::Tokens::new(&settings.secret)).transpose()?,
            allowed_origins: settings
                .allowed_origins
                .iter()
                .map(|origin| origin.trim_end_matches('/').to_lowercase())
                .collect(),
            limiter: authenticate::limiter(settings.rate_limit),
            metrics: Metrics::default(),
        }))
    }

    /// `cargo lambda watch` sets neither of these variables, and so counts as loopback.
    pub fn for_function(settings: &Settings) -> Result<Arc<Self>> {
        Self::new(
            settings,
            ["LAMBDA_TASK_ROOT", "AWS_LAMBDA_INITIALIZATION_TYPE"].iter().all(|name| std::env::var_os(name).is_none()),
        )
    }

    /// The handlers of `guarded` find their [`Caller`] among the request's extensions.
    pub fn router(self: &Arc<Self>, open: Router, guarded: Router) -> Router {
        let guarded = if guarded.has_routes() {
            guarded.route_layer(from_fn_with_state(self.clone(), authenticate::layer))
        } else {
            guarded
        };
        open.merge(guarded)
            .fallback(async || Problem::new(StatusCode::NOT_FOUND, "there is no such route; /openapi.json lists them"))
            .method_not_allowed_fallback(async || {
                Problem::new(StatusCode::METHOD_NOT_ALLOWED, "this route does not take that method")
            })
            .layer(origin::cors())
            .layer(from_fn_with_state(self.clone(), origin::layer))
            .layer(from_fn_with_state(self.clone(), observe::layer))
    }
}

/// A request's query as pairs.
pub fn query_pairs(uri: &axum::http::Uri) -> Vec<(String, String)> {
    form_urlencoded::parse(uri.query().unwrap_or_default().as_bytes()).into_owned().collect()
}

pub fn json(value: &impl serde::Serialize) -> Result<axum::response::Response, Problem> {
    use axum::response::IntoResponse;
    let body = serde_json::to_vec(value).map_err(anyhow::Error::from)?;
    Ok(([("content-type", "application/json"), ("cache-control", "no-store")], body).into_response())
}
