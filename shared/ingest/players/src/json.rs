//! Looks into a message. Warehouses rename members and hold objects as text, so both are allowed for.

use events::{Record, Value as Cell};
use file_formats::{Fault, Locale, same_name};
use serde_json::Value;

/// A part of a message, which is null where it is missing.
#[derive(Clone, Copy)]
pub(crate) struct Json<'a>(pub &'a Value);

impl<'a> Json<'a> {
    pub const NULL: Json<'static> = Json(&Value::Null);

    /// The member of that name, in whatever case and with or without underscores.
    pub fn at(self, name: &str) -> Self {
        let loosely = || self.members().find(|(own, _)| same_name(own, name)).map(|(_, value)| value);
        self.0.get(name).map(Json).or_else(loosely).unwrap_or(Json::NULL)
    }

    /// The first of these members that is there.
    pub fn first(self, names: &[&str]) -> Self {
        names.iter().map(|name| self.at(name)).find(|member| member.is_given()).unwrap_or(Json::NULL)
    }

    pub fn or(self, other: Self) -> Self {
        if self.is_given() { self } else { other }
    }

    pub fn members(self) -> impl Iterator<Item = (&'a str, Self)> {
        self.0.as_object().into_iter().flatten().map(|(name, value)| (name.as_str(), Json(value)))
    }

    /// A list's items. Anything else is its own one item.
    pub fn items(self) -> impl Iterator<Item = Self> {
        self.0.as_array().map_or(std::slice::from_ref(self.0), Vec::as_slice).iter().map(Json)
    }

    pub fn is_given(self) -> bool {
        !self.0.is_null() && self.0 != ""
    }

    pub fn is_true(self) -> bool {
        self.0 == true || self.0 == "true"
    }

    /// Text or a number; of a list, its first.
    pub fn text(self) -> Option<String> {
        match self.items().next()?.0 {
            Value::String(text) if !text.trim().is_empty() => Some(text.trim().to_owned()),
            Value::Number(number) => Some(number.to_string()),
            _ => None,
        }
    }

    pub fn needed(self, name: &str) -> Result<String, Fault> {
        self.text().ok_or_else(|| Fault::missing(name))
    }

    pub fn number(self) -> Option<f64> {
        self.0
            .as_f64()
            .or_else(|| self.0.as_str()?.trim().trim_end_matches('x').parse().ok())
            .filter(|number| number.is_finite())
    }

    /// In Unix microseconds.
    pub fn time(self, name: &str) -> Result<Option<i64>, Fault> {
        let parse = |text: String| {
            file_formats::time::parse(&text, &Locale::default()).map_err(|problem| Fault::field(name, problem, &text))
        };
        self.text().map(parse).transpose()
    }

    /// The object or list that this is, or that it holds as text.
    pub fn unquoted(self, name: &str) -> Result<Value, Fault> {
        match self.0.as_str() {
            Some(text) => serde_json::from_str(text).map_err(|_| Fault::field(name, "is not valid JSON", text)),
            None => Ok(self.0.clone()),
        }
    }
}

pub(crate) fn of_record(record: &Record<'_>) -> Value {
    let value = |cell: &Cell<'_>| match cell {
        Cell::Text(text) => Value::from(text.as_ref()),
        Cell::Number(json) | Cell::Json(json) => serde_json::from_str(json).unwrap_or_default(),
    };
    record.iter().map(|(name, cell)| (name.as_ref(), value(cell))).collect()
}

/// What a reject keeps of a posted message: all but its token and the viewer's address.
pub(crate) fn without_secrets(message: &Value) -> String {
    let mut message = message.clone();
    for pointer in ["/writeKey", "/ip", "/context/ip", "/request_ip"] {
        message.pointer_mut(pointer).map(Value::take);
    }
    message.to_string()
}
