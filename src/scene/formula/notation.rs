//! From the notation of mathematics to that of `exmex`.
//!
//! Left to itself, `exmex` reads `-x^2` as `(-x)^2`, knows no `1e-3`, and loses track of nested
//! functions of two arguments. So a sign becomes the operator `~`, which binds between `*` and
//! `^`, numbers are written out, and `min(a, b)` becomes `((a) min (b))`.

use std::f64::consts::{E, PI};

use crate::scene::error::did_you_mean;
use crate::scene::limits;

type Unary = fn(f64) -> f64;
type Binary = fn(f64, f64) -> f64;

pub(super) const VARIABLES: [&str; 4] = ["x", "y", "z", "t"];
const CONSTANTS: [(&str, f64); 4] = [("pi", PI), ("PI", PI), ("π", PI), ("e", E)];
pub(super) const OF_TWO: [(&str, Binary); 3] =
    [("min", f64::min), ("max", f64::max), ("atan2", f64::atan2)];
pub(super) const OF_ONE: [(&str, Unary); 20] = [
    ("sin", f64::sin),
    ("cos", f64::cos),
    ("tan", f64::tan),
    ("asin", f64::asin),
    ("acos", f64::acos),
    ("atan", f64::atan),
    ("sinh", f64::sinh),
    ("cosh", f64::cosh),
    ("tanh", f64::tanh),
    ("exp", f64::exp),
    ("ln", f64::ln),
    ("log", f64::ln),
    ("log10", f64::log10),
    ("sqrt", f64::sqrt),
    ("abs", f64::abs),
    ("floor", f64::floor),
    ("ceil", f64::ceil),
    ("round", f64::round),
    ("sign", |a| if a == 0.0 { 0.0 } else { a.signum() }),
    ("step", |a| if a < 0.0 { 0.0 } else { 1.0 }),
];

/// An open parenthesis.
struct Group {
    /// The function of two arguments that it belongs to, and whether the comma has come.
    call: Option<(&'static str, bool)>,
    /// Whether the group is an exponent.
    exponent: bool,
}

#[derive(Default)]
struct Translator {
    output: String,
    groups: Vec<Group>,
    /// Whether a value has just ended, so that an operator is due.
    after_value: bool,
    /// Whether the last operator, signs aside, was `^`.
    exponent: bool,
    /// Whether the signs before the coming value amount to a minus.
    negative: bool,
    /// Whether any unknown word is a variable.
    is_open: bool,
}

/// Whether a word means nothing in a formula, so that it may name something.
pub(in crate::scene) fn is_free_name(word: &str) -> bool {
    let known = VARIABLES.into_iter().chain(CONSTANTS.map(|it| it.0));
    !known.chain(OF_ONE.map(|it| it.0)).chain(OF_TWO.map(|it| it.0)).any(|name| name == word)
}

/// The formula as `exmex` must be given it, or what is wrong with it. One that `is_open` may have
/// variables of any name.
pub(super) fn translate(text: &str, is_open: bool) -> Result<String, String> {
    let text = text.replace("**", "^").replace(['−', '–'], "-").replace(['×', '·'], "*");
    let mut translator = Translator { is_open, ..Translator::default() };
    let mut rest = text.trim();
    while let Some(first) = rest.chars().next() {
        rest = if translator.after_value {
            translator.operator(first)?;
            &rest[first.len_utf8()..]
        } else {
            translator.value(first, rest)?
        }
        .trim_start();
    }
    if !translator.after_value {
        Err("it ends where a value should come".into())
    } else if !translator.groups.is_empty() {
        Err("a `(` is never closed".into())
    } else {
        Ok(translator.output)
    }
}

impl Translator {
    fn operator(&mut self, symbol: char) -> Result<(), String> {
        match symbol {
            '^' if self.exponent => return Err("use parentheses in a power of a power".into()),
            '+' | '-' | '*' | '/' | '^' => self.output.push(symbol),
            ',' => match self.groups.last_mut().and_then(|group| group.call.as_mut()) {
                Some((name, comma @ false)) => {
                    *comma = true;
                    self.output += &format!(") {name} (");
                }
                _ => return Err("a comma is out of place; the decimal mark is a point".into()),
            },
            ')' => {
                let group = self.groups.pop().ok_or("a `)` closes nothing")?;
                self.output += match group.call {
                    Some((name, false)) => return Err(format!("`{name}` takes two arguments")),
                    Some(_) => "))",
                    None => ")",
                };
                self.exponent = group.exponent;
                return Ok(());
            }
            _ => return Err(format!("an operator such as `*` should come before `{symbol}`")),
        }
        (self.after_value, self.exponent) = (false, symbol == '^');
        Ok(())
    }

    /// Takes a sign, a value or the opening of a group from the start of `text`.
    fn value<'a>(&mut self, first: char, text: &'a str) -> Result<&'a str, String> {
        if matches!(first, '+' | '-') {
            self.negative ^= first == '-';
            return Ok(&text[1..]);
        }
        if std::mem::take(&mut self.negative) {
            self.output += if self.exponent { "-" } else { "0~" };
        }
        if first == '(' {
            return self.open("(", None, text);
        }
        let numeric = first.is_ascii_digit() || first == '.';
        let name_length = text.find(|c: char| !c.is_alphanumeric() && c != '_');
        let length = if numeric { number_length(text) } else { name_length.unwrap_or(text.len()) };
        let (word, rest) = text.split_at(length);
        if let Some((name, _)) = OF_ONE.iter().find(|(name, _)| *name == word) {
            return self.open(&format!("{name}("), None, rest);
        }
        if let Some((name, _)) = OF_TWO.iter().find(|(name, _)| *name == word) {
            return self.open("((", Some((name, false)), rest);
        }
        if numeric {
            let number = word.parse::<f64>().ok().filter(|number| number.is_finite());
            self.output += &number.ok_or(format!("`{word}` is not a finite number"))?.to_string();
        } else if let Some((_, value)) = CONSTANTS.iter().find(|(name, _)| *name == word) {
            self.output += &value.to_string();
        } else if VARIABLES.contains(&word) {
            self.output += word;
        } else if word.is_empty() {
            return Err(format!("a value should come before `{first}`"));
        } else if self.is_open && !rest.trim_start().starts_with('(') {
            self.output += &format!("{{{word}}}");
        } else {
            let names = VARIABLES.into_iter().chain(["pi"]);
            let names = names.chain(OF_ONE.map(|f| f.0)).chain(OF_TWO.map(|f| f.0));
            return Err(format!("`{word}` is unknown; {}", did_you_mean(word, names)));
        }
        self.after_value = true;
        Ok(rest)
    }

    fn open<'a>(
        &mut self,
        opening: &str,
        call: Option<(&'static str, bool)>,
        text: &'a str,
    ) -> Result<&'a str, String> {
        if self.groups.len() == limits::NESTING {
            return Err(format!("it is nested deeper than the limit of {}", limits::NESTING));
        }
        self.output += opening;
        self.groups.push(Group { call, exponent: std::mem::take(&mut self.exponent) });
        text.trim_start().strip_prefix('(').ok_or("a function needs parentheses".into())
    }
}

fn number_length(text: &str) -> usize {
    let digits = |text: &str| text.bytes().take_while(|b| b.is_ascii_digit() || *b == b'.').count();
    let mantissa = digits(text);
    let exponent = text[mantissa..].strip_prefix(['e', 'E']);
    match exponent.map(|rest| rest.strip_prefix(['+', '-']).unwrap_or(rest)) {
        Some(rest) if digits(rest) > 0 => text.len() - rest.len() + digits(rest),
        _ => mantissa,
    }
}
