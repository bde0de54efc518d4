//! From text to a tree, with a plain account of the slips that people make in typing RON.

use std::collections::HashSet;
use std::ops::Range;

use ron::extensions::Extensions;

use super::tree::{Node, Origin, Slip, Word, closing};
use crate::scene::error::did_you_mean;
use crate::scene::limits;

const WRONG_QUOTES: [char; 9] = ['“', '”', '„', '‘', '’', '‚', '«', '»', '\''];
const MINUS_SIGNS: [char; 2] = ['−', '–'];
/// The marks of writing direction, which RON counts as space and Unicode does not.
const DIRECTION_MARKS: [char; 2] = ['\u{200e}', '\u{200f}'];
/// A bound on the memory that a text can claim; a scene file at its size limit has half as many.
const MOST_VALUES: usize = limits::FILE_BYTES / 4;

/// What is said of a text that starts with `name:`.
pub(super) const UNBRACKETED: &str = "put the whole scene in parentheses: `( ... )`";

/// The tree of `text`, unless a slip makes the rest unreadable. Every slip is added to `slips`.
pub(super) fn parse(text: &str, slips: &mut Vec<Slip>) -> Option<Node> {
    let mut parser = Parser { text, at: 0, values: 0, extensions: Extensions::empty(), slips };
    parser.skip_space()?;
    while parser.starts_attribute()? {
        parser.attribute()?;
    }
    if parser.rest().is_empty() {
        return parser.fail(0..0, "the text is empty; a scene needs a `domain` and a `duration`");
    }
    let root = parser.value(0)?;
    parser.skip_space()?;
    match parser.peek() {
        None => Some(root),
        Some(':') => parser.fail(root.span(), UNBRACKETED),
        Some(_) => parser.unexpected("the end, as every bracket is closed by here,"),
    }
}

/// Splits `A,B,C` at the commas that are outside brackets and quotes.
pub(crate) fn split_list(text: &str) -> Vec<&str> {
    let (mut depth, mut quoted, mut escaped) = (0_i64, false, false);
    let separates = |c| {
        quoted ^= c == '"' && !escaped;
        escaped = quoted && c == '\\' && !escaped;
        if !quoted {
            depth += i64::from("([{".contains(c)) - i64::from(")]}".contains(c));
        }
        c == ',' && depth == 0 && !quoted
    };
    text.split(separates).map(str::trim).collect()
}

struct Parser<'a> {
    text: &'a str,
    at: usize,
    values: usize,
    extensions: Extensions,
    slips: &'a mut Vec<Slip>,
}

impl<'a> Parser<'a> {
    fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    fn peek(&self) -> Option<char> {
        self.rest().chars().next()
    }

    fn take(&mut self, symbol: char) -> bool {
        let found = self.peek() == Some(symbol);
        self.at += usize::from(found);
        found
    }

    fn note(&mut self, span: Range<usize>, message: impl Into<String>) {
        self.slips.push(Slip { span, path: String::new(), message: message.into() });
    }

    fn fail<T>(&mut self, span: Range<usize>, message: impl Into<String>) -> Option<T> {
        self.note(span, message);
        None
    }

    fn unexpected<T>(&mut self, expected: &str) -> Option<T> {
        let Some(found) = self.peek() else {
            return self.fail(self.at..self.at, format!("expected {expected} but the text ends"));
        };
        let hint = match found {
            '=' => "; a name and its value are joined by `:`",
            ';' => "; values are separated by `,`",
            '#' => "; a comment starts with `//`, and a colour goes in double quotes",
            '*' | '/' | '^' => "; only a formula in double quotes may hold arithmetic",
            '%' => "; write a share as a fraction, such as 0.5",
            _ => "",
        };
        let message = format!("expected {expected} but found `{}`{hint}", found.escape_debug());
        self.fail(self.at..self.at + found.len_utf8(), message)
    }

    fn skip_space(&mut self) -> Option<()> {
        loop {
            let is_space = |c: char| c.is_whitespace() || DIRECTION_MARKS.contains(&c);
            self.at = self.text.len() - self.rest().trim_start_matches(is_space).len();
            if self.rest().starts_with("//") {
                self.at += self.rest().find('\n').unwrap_or(self.rest().len());
            } else if self.rest().starts_with("/*") {
                self.skip_block_comment()?;
            } else {
                return Some(());
            }
        }
    }

    fn skip_block_comment(&mut self) -> Option<()> {
        let (mut at, mut depth) = (self.at + 2, 1);
        while depth > 0 {
            match self.text.as_bytes().get(at..at + 2) {
                Some(b"/*") => (at, depth) = (at + 2, depth + 1),
                Some(b"*/") => (at, depth) = (at + 2, depth - 1),
                Some(_) => at += 1,
                None => return self.fail(self.at..self.at + 2, "this comment is never closed"),
            }
        }
        self.at = at;
        Some(())
    }

    /// Takes `symbol`, which has to come next, and the space after it.
    fn expect(&mut self, symbol: char) -> Option<()> {
        if self.take(symbol) { self.skip_space() } else { self.unexpected(&format!("`{symbol}`")) }
    }

    /// Takes the `#` of a `#!`, if that comes next.
    fn starts_attribute(&mut self) -> Option<bool> {
        let start = self.at;
        if self.take('#') {
            self.skip_space()?;
            if self.peek() == Some('!') {
                return Some(true);
            }
        }
        self.at = start;
        Some(false)
    }

    /// The rest of `#![enable(..)]`, or of a `type` or `schema`, which are meant for editors.
    fn attribute(&mut self) -> Option<()> {
        self.expect('!')?;
        self.expect('[')?;
        let head = self.value(0)?;
        self.skip_space()?;
        match (head.word(), head.bracket) {
            ("enable", Some(_)) => head.children.iter().for_each(|name| self.enable(name)),
            ("type" | "schema", None) => {
                self.expect('=')?;
                self.value(0)?;
                self.skip_space()?;
            }
            _ => {
                return self
                    .fail(head.span(), "expected `enable(..)`, `type = ..` or `schema = ..`");
            }
        }
        self.expect(']')
    }

    fn enable(&mut self, name: &Node) {
        let written = name.opening(":");
        match Extensions::from_ident(&written) {
            Some(extension) => self.extensions |= extension,
            None => {
                let known = Extensions::all().iter_names().map(|known| known.0.to_lowercase());
                let known: Vec<_> = known.collect();
                let hint = did_you_mean(name.word(), known.iter().map(String::as_str));
                self.note(name.span(), format!("RON has no extension `{written}`; {hint}"));
            }
        }
    }

    fn value(&mut self, depth: usize) -> Option<Node> {
        let start = self.at;
        self.values += 1;
        if self.values > MOST_VALUES {
            return self.fail(start..start, format!("over the limit of {MOST_VALUES} values"));
        }
        let mut node = Node { word: self.word()?, ..Node::default() };
        let mut end = self.at;
        let may_open = match &node.word {
            None => "([{",
            Some(Word::Bare(name)) if name.starts_with(char::is_alphabetic) => "(",
            Some(_) => "",
        };
        self.skip_space()?;
        node.bracket = self.peek().filter(|&c| may_open.contains(c));
        if let Some(bracket) = node.bracket {
            node.children = self.children(bracket, depth + 1)?;
            end = self.at;
        } else if node.word.is_none() {
            return self.unexpected("a value");
        }
        if node.word() == "Some" && matches!(node.children[..], [Node { key: None, .. }]) {
            node = node.children.remove(0);
        } else if node.word() == "Some"
            && node.bracket.is_some()
            && self.extensions.contains(Extensions::UNWRAP_VARIANT_NEWTYPES)
        {
            node.word = None;
        }
        Some(Node { origin: Origin::Text(start..end), ..node })
    }

    fn children(&mut self, bracket: char, depth: usize) -> Option<Vec<Node>> {
        let (opening, close) = (self.at..self.at + 1, closing(bracket));
        if depth > limits::NESTING {
            let limit = limits::NESTING;
            return self.fail(opening, format!("brackets are nested beyond the limit of {limit}"));
        }
        self.at += 1;
        let (mut children, mut keys) = (Vec::<Node>::new(), HashSet::new());
        let mut separated = true;
        loop {
            self.skip_space()?;
            match self.peek() {
                Some(next) if next == close => break,
                None => return self.fail(opening, format!("this `{bracket}` is never closed")),
                Some(')' | ']' | '}') => {
                    let line = self.text[..opening.start].matches('\n').count() + 1;
                    return self
                        .unexpected(&format!("`{close}` for the `{bracket}` of line {line},"));
                }
                Some(next) if !separated && (next.is_alphanumeric() || "\"(-".contains(next)) => {
                    return self.missing_comma(children.last().map_or(opening, Node::span));
                }
                Some(_) if !separated => return self.unexpected(&format!("`,` or `{close}`")),
                Some(_) => {}
            }
            let child = self.entry(depth)?;
            match child.key() {
                Some(key) if !keys.insert(key.to_owned()) => {
                    self.note(child.span(), format!("`{key}` is repeated; give each name once"));
                }
                _ => children.push(child),
            }
            self.skip_space()?;
            separated = self.take(',');
        }
        self.at += 1;
        children.shrink_to_fit();
        Some(children)
    }

    /// Another value has begun straight after the one at `last`.
    fn missing_comma<T>(&mut self, last: Range<usize>) -> Option<T> {
        let (value, space) = (&self.text[last.clone()], &self.text[last.end..self.at]);
        if space.is_empty() && value.contains(['“', '”']) {
            return self.fail(last, "a curly quote does not close a string; only `\"` does");
        }
        let is_unit = value.ends_with(|c: char| c.is_ascii_digit()) && !space.contains('\n');
        let hint = if is_unit { "; numbers take no units" } else { "" };
        let end = self.text.floor_char_boundary(last.end - 1)..last.end;
        self.fail(end, format!("a comma is missing after this{hint}"))
    }

    /// A value, with or without a key.
    fn entry(&mut self, depth: usize) -> Option<Node> {
        let first = self.value(depth)?;
        if first.bracket.is_some() || !self.take(':') {
            return Some(first);
        }
        self.skip_space()?;
        let value = self.value(depth)?;
        let origin = Origin::Text(first.span().start..value.span().end);
        Some(Node { key: first.word, origin, ..value })
    }

    /// The number, name or string that starts here, if there is one.
    fn word(&mut self) -> Option<Option<Word>> {
        let rest = self.rest();
        if rest.starts_with(WRONG_QUOTES) {
            return Some(Some(self.misquoted()));
        }
        let raw = rest.strip_prefix('r').filter(|r| r.trim_start_matches('#').starts_with('"'));
        if raw.is_some() || rest.starts_with('"') {
            return self.string(raw).map(Some);
        }
        let is_raw_name = |name: &str| name.starts_with(|c: char| c.is_alphabetic() || c == '_');
        let rest = rest.strip_prefix("r#").filter(|name| is_raw_name(name)).unwrap_or(rest);
        let start = self.text.len() - rest.len();
        self.at = start;
        let belongs =
            |c: char| c.is_alphanumeric() || "_.+-".contains(c) || MINUS_SIGNS.contains(&c);
        self.at += rest.find(|c| !belongs(c)).unwrap_or(rest.len());
        let word = self.text[start..self.at].replace(MINUS_SIGNS, "-");
        Some((!word.is_empty()).then(|| Word::Bare(word.into())))
    }

    /// A string in double quotes; `raw` is the text after the `r` of a raw one.
    fn string(&mut self, raw: Option<&str>) -> Option<Word> {
        let (start, rest) = (self.at, self.rest());
        let length = match raw.and_then(|raw| raw.split_once('"')) {
            Some((hashes, body)) => {
                body.find(&format!("\"{hashes}")).map(|n| n + 2 * hashes.len() + 3)
            }
            None => {
                let mut escaped = false;
                let ends = |c| {
                    !std::mem::replace(&mut escaped, false) && {
                        escaped = c == '\\';
                        c == '"'
                    }
                };
                // Where a quote is missing, the one found on a later line opens the next string.
                let may_follow =
                    |c: char| c.is_whitespace() || ",:)]}/\u{200e}\u{200f}".contains(c);
                let closes = |&n: &usize| {
                    !rest[..n].contains('\n') || rest[n..].chars().next().is_none_or(may_follow)
                };
                rest[1..].find(ends).map(|n| n + 2).filter(closes)
            }
        };
        let Some(length) = length else {
            let line = rest.lines().next().unwrap_or(rest);
            let curly = line.contains(['“', '”']);
            let hint = if curly { "; a curly quote does not close it, only `\"` does" } else { "" };
            return self
                .fail(start..start + line.len(), format!("this string is never closed{hint}"));
        };
        self.at += length;
        match ron::from_str::<String>(&rest[..length]) {
            Ok(text) => Some(Word::Quoted(text.into())),
            Err(_) => self.fail(start..self.at, "a `\\` in a string must be written `\\\\`"),
        }
    }

    /// A string in quotes that RON does not have, read as what was meant.
    fn misquoted(&mut self) -> Word {
        let (start, rest) = (self.at, self.rest());
        let kind = if rest.starts_with('\'') { "single" } else { "curly" };
        let body = rest.trim_start_matches(WRONG_QUOTES);
        let length = body.find(|c| WRONG_QUOTES.contains(&c) || c == '"' || c == '\n');
        let (text, after) = body.split_at(length.unwrap_or(body.len()));
        self.at = self.text.len() - after.len() + after.chars().next().map_or(0, char::len_utf8);
        self.note(start..self.at, format!("these are {kind} quotes; use straight double ones: \""));
        Word::Quoted(text.into())
    }
}
