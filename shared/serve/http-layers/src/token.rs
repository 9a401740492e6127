//! Signed, expiring tokens: JWTs under HS256 with the claims `scope` and `exp`.

use std::str::FromStr;

use anyhow::Result;
use jsonwebtoken::errors::ErrorKind;
use jsonwebtoken::{Algorithm, DecodingKey, EncodingKey, Header, Validation};
use serde::{Deserialize, Serialize};
use settings::usage_error;

use crate::Problem;

const SHORTEST_SECRET: usize = 32;

/// What a token's scope lets its bearer do.
#[derive(Clone, Debug, PartialEq)]
pub enum Caller {
    Admin,
    Ingest,
    Track,
    Channel(String),
    Public,
}

impl FromStr for Caller {
    type Err = &'static str;

    fn from_str(scope: &str) -> Result<Self, Self::Err> {
        match (scope, scope.strip_prefix("channel:")) {
            ("admin", _) => Ok(Self::Admin),
            ("ingest", _) => Ok(Self::Ingest),
            ("track", _) => Ok(Self::Track),
            ("public", _) => Ok(Self::Public),
            (_, Some(id)) if !id.is_empty() => Ok(Self::Channel(id.to_owned())),
            _ => Err("the scope must be admin, ingest, track, public or channel:ID"),
        }
    }
}

impl Caller {
    pub fn require_admin(&self) -> Result<(), Problem> {
        if *self == Self::Admin { Ok(()) } else { Err(Problem::forbidden("this needs a token with the scope `admin`")) }
    }
}

#[derive(Serialize, Deserialize)]
struct Claims {
    scope: String,
    exp: serde_json::Number,
    /// Makes each token a different one, with a rate limit of its own.
    #[serde(default, skip_deserializing)]
    jti: String,
}

pub struct Tokens {
    signing: EncodingKey,
    accepted: Vec<DecodingKey>,
    validation: Validation,
}

impl Tokens {
    /// Secrets are separated by commas. The first signs; the others are still accepted, for rotation.
    pub fn new(secrets: &str) -> Result<Self> {
        let secrets: Vec<_> = secrets.split(',').map(|secret| secret.trim().as_bytes()).collect();
        if secrets.iter().any(|secret| secret.len() < SHORTEST_SECRET) {
            usage_error!(
                "VIEWLAKE_SECRET must have at least {SHORTEST_SECRET} characters; `openssl rand -hex 32` makes one"
            );
        }
        let mut validation = Validation::new(Algorithm::HS256);
        validation.leeway = 0;
        validation.validate_nbf = true;
        validation.validate_aud = false;
        let accepted = secrets.iter().map(|secret| DecodingKey::from_secret(secret)).collect();
        Ok(Self { signing: EncodingKey::from_secret(secrets[0]), accepted, validation })
    }

    /// `expires` is in Unix seconds.
    pub fn mint(&self, scope: &str, expires: i64) -> Result<String> {
        let claims =
            Claims { scope: scope.to_owned(), exp: expires.into(), jti: format!("{:016x}", rand::random::<u64>()) };
        Ok(jsonwebtoken::encode(&Header::default(), &claims, &self.signing)?)
    }

    pub(crate) fn verify(&self, token: &str) -> Result<Caller, &'static str> {
        for key in &self.accepted {
            match jsonwebtoken::decode::<Claims>(token, key, &self.validation).map_err(|error| error.into_kind()) {
                Ok(decoded) => return decoded.claims.scope.parse(),
                Err(ErrorKind::InvalidSignature) => {}
                Err(ErrorKind::ExpiredSignature) => return Err("the token has expired"),
                Err(ErrorKind::ImmatureSignature) => return Err("the token is not valid yet"),
                Err(_) => return Err("the token must be a JWT signed with HS256, with the claims `scope` and `exp`"),
            }
        }
        Err("the token's signature is wrong")
    }
}
