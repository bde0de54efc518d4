//! A number or a formula as a scene writes it: compiling, storing and printing.

use std::fmt;
use std::sync::Arc;

use exmex::{Express, FlatEx};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use super::batch::{Batch, Operators};
use super::notation::{VARIABLES, translate};
use crate::scene::limits;

/// It gives `N` values at a time. One that is `OPEN` may have variables of any name.
#[derive(Clone)]
pub(super) enum Written<const N: usize, const OPEN: bool> {
    Number(f64),
    Expression(Arc<Expression<N>>),
}

pub(super) struct Expression<const N: usize> {
    text: String,
    pub compiled: FlatEx<Batch<N>, Operators>,
    /// For each argument of `compiled` that is one of `[x, y, z, t]`, its index in that list.
    pub arguments: Vec<usize>,
}

/// As it is stored in formats that do not describe themselves.
#[derive(PartialEq, Serialize, Deserialize)]
enum Stored<T> {
    Number(f64),
    Text(T),
}

impl<const N: usize, const OPEN: bool> Written<N, OPEN> {
    pub fn compile(text: &str) -> Result<Self, String> {
        if text.len() > limits::FORMULA_BYTES {
            let (start, limit) = (text.chars().take(30).collect::<String>(), limits::FORMULA_BYTES);
            return Err(format!("the formula \"{start}…\" is over the limit of {limit} bytes"));
        }
        let quoted = |cause: &str| format!("cannot read the formula \"{text}\": {cause}");
        let translated = translate(text, OPEN).map_err(|cause| quoted(&cause))?;
        let compiled = FlatEx::parse(&translated).map_err(|error| quoted(error.msg()))?;
        let index = |name: &String| VARIABLES.iter().position(|known| known == name);
        let arguments = compiled.var_names().iter().filter_map(index).collect();
        Ok(Self::Expression(Arc::new(Expression { text: text.into(), compiled, arguments })))
    }

    /// The values for those of its variables, in their order.
    pub fn eval(&self, values: &[Batch<N>]) -> Batch<N> {
        match self {
            Self::Number(value) => Batch([*value; N]),
            Self::Expression(it) => {
                it.compiled.eval_relaxed(values).unwrap_or(Batch([f64::NAN; N]))
            }
        }
    }

    fn stored(&self) -> Stored<&str> {
        match self {
            Self::Number(value) => Stored::Number(*value),
            Self::Expression(expression) => Stored::Text(&expression.text),
        }
    }
}

impl<const N: usize, const OPEN: bool> PartialEq for Written<N, OPEN> {
    fn eq(&self, other: &Self) -> bool {
        self.stored() == other.stored()
    }
}

impl<const N: usize, const OPEN: bool> fmt::Display for Written<N, OPEN> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self.stored() {
            Stored::Number(value) => write!(f, "{value}"),
            Stored::Text(text) => f.write_str(text),
        }
    }
}

impl<const N: usize, const OPEN: bool> Serialize for Written<N, OPEN> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self.stored() {
            stored if !serializer.is_human_readable() => stored.serialize(serializer),
            Stored::Number(value) => serializer.serialize_f64(value),
            Stored::Text(text) => serializer.serialize_str(text),
        }
    }
}

impl<'de, const N: usize, const OPEN: bool> Deserialize<'de> for Written<N, OPEN> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        if deserializer.is_human_readable() {
            return deserializer.deserialize_any(NumberOrText);
        }
        match Stored::<String>::deserialize(deserializer)? {
            Stored::Number(value) => Ok(Self::Number(value)),
            Stored::Text(text) => Self::compile(&text).map_err(de::Error::custom),
        }
    }
}

struct NumberOrText<const N: usize, const OPEN: bool>;

impl<const N: usize, const OPEN: bool> de::Visitor<'_> for NumberOrText<N, OPEN> {
    type Value = Written<N, OPEN>;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a number, or a formula in double quotes")
    }

    fn visit_f64<E: de::Error>(self, value: f64) -> Result<Self::Value, E> {
        Ok(Written::Number(value))
    }

    fn visit_i64<E: de::Error>(self, value: i64) -> Result<Self::Value, E> {
        self.visit_f64(value as f64)
    }

    fn visit_u64<E: de::Error>(self, value: u64) -> Result<Self::Value, E> {
        self.visit_f64(value as f64)
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Self::Value, E> {
        Written::compile(text).map_err(E::custom)
    }
}

/// Lets a public type that holds a [`Written`] be made from a number or from text, and be printed.
macro_rules! number_or_text {
    ($name:ident) => {
        impl From<f64> for $name {
            fn from(value: f64) -> Self {
                Self(Written::Number(value))
            }
        }

        impl std::str::FromStr for $name {
            type Err = $crate::scene::SceneError;

            fn from_str(text: &str) -> Result<Self, Self::Err> {
                Written::compile(text).map(Self).map_err(|cause| Self::Err::new("", cause))
            }
        }

        impl Default for $name {
            fn default() -> Self {
                0.0.into()
            }
        }

        impl std::fmt::Display for $name {
            fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
                self.0.fmt(f)
            }
        }

        impl std::fmt::Debug for $name {
            fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
                write!(f, "{}({self})", stringify!($name))
            }
        }
    };
}
pub(super) use number_or_text;
