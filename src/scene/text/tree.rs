//! RON as a tree that remembers where each value came from.

use std::ops::Range;
use std::sync::Arc;

/// One value: `key: word(children)`, of which any part may be missing.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Node {
    pub key: Option<Word>,
    pub word: Option<Word>,
    /// The opening bracket.
    pub bracket: Option<char>,
    pub children: Vec<Node>,
    pub origin: Origin,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Word {
    /// A number or a name.
    Bare(Box<str>),
    /// A string, with its escapes resolved.
    Quoted(Box<str>),
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(super) enum Origin {
    /// These bytes of the text, key included.
    Text(Range<usize>),
    /// This option of the command line.
    Option(Arc<str>),
    #[default]
    Default,
}

impl Word {
    pub fn text(&self) -> &str {
        let (Word::Bare(text) | Word::Quoted(text)) = self;
        text
    }

    /// Reals are written in their shortest form, so that `128.0` and `1e3` may stand for counts.
    pub fn to_ron(&self) -> String {
        match self {
            Word::Quoted(text) => format!("{text:?}"),
            Word::Bare(text) => match text.parse::<f64>() {
                Ok(real) if real.is_finite() && text.contains(['.', 'e', 'E']) => {
                    let shortest = format!("{real:?}");
                    let whole = shortest.strip_suffix(".0").filter(|&whole| whole != "-0");
                    whole.unwrap_or(&shortest).into()
                }
                Ok(real) if !real.is_finite() => format!("{real:?}"),
                _ => text.to_string(),
            },
        }
    }
}

pub(super) fn closing(bracket: char) -> char {
    match bracket {
        '[' => ']',
        '{' => '}',
        _ => ')',
    }
}

impl Node {
    pub fn key(&self) -> Option<&str> {
        self.key.as_ref().map(Word::text)
    }

    pub fn word(&self) -> &str {
        self.word.as_ref().map_or("", Word::text)
    }

    /// Where the value stands in the text; nowhere if it came from elsewhere.
    pub fn span(&self) -> Range<usize> {
        if let Origin::Text(span) = &self.origin { span.clone() } else { 0..0 }
    }

    /// Whether this is like `Split([..])`, whose list a path looks straight into.
    pub fn wraps_list(&self) -> bool {
        matches!(&self.children[..], [Node { key: None, bracket: Some('['), .. }])
    }

    /// Which child a segment of a path means: by its key, its index or its `name`.
    pub fn position(&self, segment: &str) -> Option<usize> {
        let mut children = self.children.iter();
        if self.children.first()?.key.is_some() {
            return children.position(|child| child.key() == Some(segment));
        }
        match segment.parse() {
            Ok(index) => (index < self.children.len()).then_some(index),
            Err(_) => children.position(|c| c.child("name").is_some_and(|n| n.word() == segment)),
        }
    }

    pub fn child(&self, key: &str) -> Option<&Node> {
        self.children.iter().find(|child| child.key() == Some(key))
    }

    /// The origin of the value at a path, or of the nearest one around it that has an origin.
    pub fn origin_of(&self, segments: &[&str]) -> Origin {
        let parent = if self.wraps_list() { &self.children[0] } else { self };
        let inner = segments.split_first().and_then(|(first, rest)| {
            Some(parent.children[parent.position(first)?].origin_of(rest))
        });
        inner.filter(|origin| *origin != Origin::Default).unwrap_or_else(|| self.origin.clone())
    }

    /// Whether any string in this tree passes `test`.
    pub fn has_string(&self, test: &impl Fn(&str) -> bool) -> bool {
        let passes = |word: &Word| matches!(word, Word::Quoted(text) if test(text));
        self.key.iter().chain(&self.word).any(passes)
            || self.children.iter().any(|child| child.has_string(test))
    }

    /// The same tree with no origin in any text.
    pub fn detached(mut self) -> Self {
        self.origin = Origin::Default;
        self.children = self.children.into_iter().map(Node::detached).collect();
        self
    }

    /// Everything before the first child, with `colon` after the key.
    pub fn opening(&self, colon: &str) -> String {
        let mut text = self.key.as_ref().map(|key| key.to_ron() + colon).unwrap_or_default();
        text.extend(self.word.as_ref().map(Word::to_ron));
        text.extend(self.bracket);
        text
    }
}

/// A mistake of form, and the bytes of the text that are at fault.
pub(super) struct Slip {
    pub span: Range<usize>,
    pub path: String,
    pub message: String,
}
