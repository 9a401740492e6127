//! Paths of the form `$.a.b`, and the payload templates that use them.

use serde::Deserialize;
use serde_json::{Map, Value};

use crate::Failure;

#[derive(Clone, Default, Deserialize)]
#[serde(try_from = "String")]
pub(crate) struct Path(Vec<String>);

impl TryFrom<String> for Path {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        let mut parts = text.split('.');
        let is_name = |part: &str| {
            !part.is_empty() && part.chars().all(|letter| letter.is_alphanumeric() || "_-".contains(letter))
        };
        match parts.next() == Some("$") && parts.clone().all(is_name) {
            true => Ok(Self(parts.map(str::to_owned).collect())),
            false => Err(format!("the local runner does not have `{text}`; it takes only paths such as $.a.b")),
        }
    }
}

impl Path {
    pub fn find<'a>(&self, value: &'a Value) -> Option<&'a Value> {
        self.0.iter().try_fold(value, |value, name| value.get(name))
    }

    pub fn select<'a>(&self, value: &'a Value) -> Result<&'a Value, Failure> {
        self.find(value).ok_or_else(|| Failure::runtime(format!("the input has nothing at $.{}", self.0.join("."))))
    }

    pub fn place(&self, result: Value, mut within: Value) -> Result<Value, Failure> {
        let mut slot = &mut within;
        for name in &self.0 {
            let cause = || {
                Failure::new(
                    "States.ResultPathMatchFailure",
                    format!("`{name}` cannot be set in what is not an object"),
                )
            };
            slot = slot.as_object_mut().ok_or_else(cause)?.entry(name).or_insert_with(|| Map::new().into());
        }
        *slot = result;
        Ok(within)
    }
}

#[derive(Deserialize)]
#[serde(try_from = "Value")]
pub(crate) enum Template {
    Fixed(Value),
    Selected(Path),
    List(Vec<Template>),
    Object(Vec<(String, Template)>),
}

impl TryFrom<Value> for Template {
    type Error = String;

    fn try_from(value: Value) -> Result<Self, String> {
        let member = |(name, value): (String, Value)| match name.strip_suffix(".$") {
            Some(name) => {
                Ok((name.to_owned(), Self::Selected(value.as_str().unwrap_or_default().to_owned().try_into()?)))
            }
            None => Ok((name, value.try_into()?)),
        };
        match value {
            Value::Object(members) => members.into_iter().map(member).collect::<Result<_, String>>().map(Self::Object),
            Value::Array(items) => items.into_iter().map(Self::try_from).collect::<Result<_, _>>().map(Self::List),
            fixed => Ok(Self::Fixed(fixed)),
        }
    }
}

impl Template {
    pub fn fill(&self, input: &Value) -> Result<Value, Failure> {
        match self {
            Self::Fixed(value) => Ok(value.clone()),
            Self::Selected(path) => path.select(input).cloned(),
            Self::List(items) => items.iter().map(|item| item.fill(input)).collect(),
            Self::Object(members) => {
                members.iter().map(|(name, member)| Ok((name.as_str(), member.fill(input)?))).collect()
            }
        }
    }
}
