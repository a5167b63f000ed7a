//! The typed content of one cell of a table.

use std::fmt;

use crate::flow::Prefix;
use crate::views::Label;

#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    /// No value: an empty cell, or `null` in JSON.
    Null,
    Integer(u128),
    Float(f64),
    Bool(bool),
    /// A prefix, or an address as a host prefix.
    Prefix(Prefix),
    Text(String),
}

impl Value {
    pub fn is_null(&self) -> bool {
        matches!(self, Self::Null)
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Null => Ok(()),
            Self::Integer(number) => number.fmt(f),
            Self::Float(number) => number.fmt(f),
            Self::Bool(flag) => flag.fmt(f),
            Self::Prefix(prefix) => prefix.fmt(f),
            Self::Text(text) => text.fmt(f),
        }
    }
}

impl From<u128> for Value {
    fn from(number: u128) -> Self {
        Self::Integer(number)
    }
}

impl From<u64> for Value {
    fn from(number: u64) -> Self {
        Self::Integer(number.into())
    }
}

impl From<f64> for Value {
    fn from(number: f64) -> Self {
        Self::Float(number)
    }
}

impl From<bool> for Value {
    fn from(flag: bool) -> Self {
        Self::Bool(flag)
    }
}

impl From<Prefix> for Value {
    fn from(prefix: Prefix) -> Self {
        Self::Prefix(prefix)
    }
}

impl From<String> for Value {
    fn from(text: String) -> Self {
        Self::Text(text)
    }
}

impl From<&str> for Value {
    fn from(text: &str) -> Self {
        Self::Text(text.to_owned())
    }
}

impl From<&Label> for Value {
    fn from(label: &Label) -> Self {
        match label {
            Label::Prefix(prefix) => Self::Prefix(*prefix),
            Label::Text(text) if text.is_empty() => Self::Null,
            Label::Text(text) => Self::Text(text.clone()),
        }
    }
}

impl<T: Into<Self>> From<Option<T>> for Value {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::Null, Into::into)
    }
}
