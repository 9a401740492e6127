//! Finds the caller from the token, and holds each token to its rate.

use std::num::NonZeroU32;
use std::sync::Arc;

use axum::extract::{Request, State};
use axum::http::StatusCode;
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
use governor::clock::Clock;
use governor::state::keyed::HashMapStateStore;
use governor::{Quota, RateLimiter};

use crate::{Caller, Gate, Problem};

const TOKENS_REMEMBERED: usize = 100_000;

pub(crate) type Limiter = RateLimiter<String, HashMapStateStore<String>, governor::clock::DefaultClock>;

/// Zero means no limit.
pub(crate) fn limiter(per_second: u32) -> Option<Limiter> {
    NonZeroU32::new(per_second).map(|rate| RateLimiter::hashmap(Quota::per_second(rate)))
}

pub(crate) async fn layer(State(gate): State<Arc<Gate>>, mut request: Request, next: Next) -> Response {
    let Some(tokens) = &gate.tokens else {
        request.extensions_mut().insert(Caller::Admin);
        return next.run(request).await;
    };
    let header = request.headers().get("authorization").and_then(|value| value.to_str().ok()?.split_once(' '));
    let bearer =
        header.filter(|(scheme, _)| scheme.eq_ignore_ascii_case("bearer")).map(|(_, token)| token.trim().to_owned());
    let in_url = bearer.is_none();
    let from_url =
        || crate::query_pairs(request.uri()).into_iter().find(|(name, _)| name == "token").map(|(_, token)| token);
    let Some(token) = bearer.or_else(from_url) else {
        return unauthorised("this needs a token, as `Authorization: Bearer TOKEN`");
    };
    let caller = match tokens.verify(&token) {
        Ok(caller) if in_url && caller != Caller::Track => {
            return unauthorised("only a `track` token may be sent in the URL");
        }
        Ok(caller) => caller,
        Err(cause) => return unauthorised(cause),
    };
    if let Some(limiter) = &gate.limiter {
        if limiter.len() > TOKENS_REMEMBERED {
            limiter.retain_recent();
        }
        if let Err(until) = limiter.check_key(&token) {
            let seconds = until.wait_time_from(limiter.clock().now()).as_secs() + 1;
            let problem = Problem::new(StatusCode::TOO_MANY_REQUESTS, "this token is over its rate limit");
            return ([("retry-after", seconds.to_string())], problem).into_response();
        }
    }
    request.extensions_mut().insert(caller);
    next.run(request).await
}

fn unauthorised(detail: &str) -> Response {
    ([("www-authenticate", "Bearer")], Problem::new(StatusCode::UNAUTHORIZED, detail)).into_response()
}
