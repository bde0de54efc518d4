//! From a tree to a [`Scene`], by way of `ron`, whose errors are put into a user's words.

use ron::Error;
use ron::extensions::Extensions;

use super::tree::{Node, Slip, Word, closing};
use super::triples;
use crate::scene::error::{ONLY_3D, did_you_mean, nearest};
use crate::scene::path::key_path;
use crate::scene::{FORMAT_VERSION, Scene};

/// Reading starts again after each repair, until it has got through this many bytes.
const REPAIR_BUDGET: usize = 2 << 20;

/// The names that a 2D scene has no use for.
const SPATIAL: [&str; 13] = [
    "back",
    "front",
    "Back",
    "Front",
    "axis",
    "layers",
    "volume_fraction",
    "Sphere",
    "Ellipsoid",
    "Cylinder",
    "Box",
    "Torus",
    "Extruded",
];

pub(super) fn options() -> ron::Options {
    ron::Options::default().with_default_extension(Extensions::IMPLICIT_SOME)
}

/// The scene in `tree`. A slip whose meaning can be guessed is repaired, so that the mistakes
/// after it are found too; every slip is added to `slips`, and there is one if this gives `None`.
pub(super) fn to_scene(tree: &mut Node, slips: &mut Vec<Slip>) -> Option<Scene> {
    if let Some(version) = tree.child("version")
        && let Ok(number) = version.word().parse::<u32>()
        && number > FORMAT_VERSION
    {
        let message = crate::scene::whole::newer_format(number);
        *slips = vec![Slip { span: version.span(), path: "version".into(), message }];
        return None;
    }
    let is_3d = triples::is_3d(tree);
    // Paths and overrides go by the tree as it is written.
    let mut copy = is_3d.then(|| tree.clone());
    let tree = copy.as_mut().unwrap_or(tree);
    for side in ["back", "front"].into_iter().filter(|_| !is_3d) {
        if let Some(node) = tree
            .child("boundaries")
            .and_then(|sides| sides.child(side))
            .filter(|it| it.word() == "Wall")
        {
            let message = format!("`{side}` {ONLY_3D}");
            slips.push(Slip { span: node.span(), path: key_path("boundaries", side), message });
        }
    }
    let mut spent = 0;
    while spent < REPAIR_BUDGET {
        let before = slips.len();
        if is_3d {
            triples::split(tree, "", slips);
        }
        if slips.len() > before {
            break;
        }
        let mut text = String::new();
        write(tree, &mut text, usize::MAX);
        let error = match options().from_str(&text) {
            Ok(scene) => return Some(scene),
            Err(error) => error,
        };
        spent += text.len().max(REPAIR_BUDGET / 64);
        let offset = text.char_indices().nth(error.span.end.col - 1).map_or(text.len(), |c| c.0);
        let mut route = write(tree, &mut String::new(), offset).unwrap_or_default();
        route.reverse();
        let after_word =
            text[offset..].trim_start_matches(|c: char| c.is_alphanumeric() || c == '_');
        if !explain(tree, &route, &error.code, (after_word.starts_with(':'), is_3d), slips) {
            break;
        }
    }
    None
}

/// Writes `node` on one line. Returns the indices that lead to the innermost value at the byte
/// `offset`, innermost first. A comma follows every child, so that no two values share a byte.
fn write(node: &Node, text: &mut String, offset: usize) -> Option<Vec<usize>> {
    let start = text.len();
    *text += &node.opening(":");
    for (index, child) in node.children.iter().enumerate() {
        if let Some(mut route) = write(child, text, offset) {
            route.push(index);
            return Some(route);
        }
        text.push(',');
    }
    text.extend(node.bracket.map(closing));
    (start..=text.len()).contains(&offset).then(Vec::new)
}

fn follow<'a>(tree: &'a mut Node, route: &[usize]) -> &'a mut Node {
    route.iter().fold(tree, |node, &index| &mut node.children[index])
}

fn path_of(mut node: &Node, route: &[usize]) -> String {
    let mut path = String::new();
    for &index in route {
        let child = &node.children[index];
        match child.key() {
            Some(key) => {
                path = key
                    .strip_suffix("_z")
                    .map_or(key_path(&path, key), |pair| key_path(&path, pair) + "[2]")
            }
            None if node.wraps_list() => {}
            None => path += &format!("[{index}]"),
        }
        node = child;
    }
    path
}

/// Adds the slip that `error` stands for, and returns whether it could be repaired. `in_key`
/// tells that reading stopped at the value's name.
fn explain(
    tree: &mut Node,
    route: &[usize],
    error: &Error,
    (in_key, is_3d): (bool, bool),
    slips: &mut Vec<Slip>,
) -> bool {
    let (index, above) = route.split_last().map_or((0, route), |(&last, above)| (last, above));
    let (path, parent_path) = (path_of(tree, route), path_of(tree, above));
    let span = follow(tree, route).span();
    let mut note = |span, path, message| slips.push(Slip { span, path, message });

    let parent = follow(tree, above);
    if let Some(whole) = decimal_comma(parent, index) {
        let fraction = parent.children.remove(whole + 1);
        let number = &mut parent.children[whole];
        let (a, b) = (number.word(), fraction.word());
        let mut message = format!("`{a},{b}` has a decimal comma; write `{a}.{b}`");
        if b.len() == 3 && a != "0" {
            message += &format!(", or `{a}{b}` if it separates thousands");
        }
        number.word = Some(Word::Bare(format!("{a}.{b}").into()));
        let path = number.key().map_or(parent_path.clone(), |key| key_path(&parent_path, key));
        note(number.span().start..fraction.span().end, path, message);
        return true;
    }
    let is_offered = |name: &&str| !triples::is_hidden(name) && (is_3d || !SPATIAL.contains(name));
    match error {
        Error::NoSuchStructField { found, .. } | Error::NoSuchEnumVariant { found, .. }
            if !is_3d && SPATIAL.contains(&found.as_str()) =>
        {
            note(span, path, format!("`{found}` {ONLY_3D}"));
            false
        }
        Error::ExpectedStructLikeEnd
            if !is_3d
                && parent.children.len() == 3
                && index == 2
                && parent.children[2].key.is_none() =>
        {
            note(
                span,
                path,
                format!("{}; a third {ONLY_3D}", describe(error, &parent.children[2])),
            );
            false
        }
        Error::NoSuchStructField { expected, found, .. } if !route.is_empty() => {
            let expected: Vec<_> = expected.iter().copied().filter(is_offered).collect();
            let unused = expected.iter().copied().filter(|name| parent.child(name).is_none());
            let is_other_modulus = expected.contains(&"shear_modulus")
                && ["young", "poisson"].iter().any(|name| found.to_lowercase().contains(name));
            let meant = nearest(found, unused).filter(|_| !is_other_modulus);
            let hint = match is_other_modulus {
                true => "give `shear_modulus`, which is Young's modulus over 2(1 + ν)".into(),
                false => did_you_mean(found, meant.map_or(expected.to_vec(), |name| vec![name])),
            };
            let key = span.start..span.start + found.len();
            note(key, parent_path, format!("unknown field `{found}`; {hint}"));
            match meant {
                Some(name) => parent.children[index].key = Some(Word::Bare(name.into())),
                None => drop(parent.children.remove(index)),
            }
            true
        }
        Error::NoSuchEnumVariant { .. } | Error::ExpectedFloat
            if in_key && parent.bracket == Some('(') && !route.is_empty() =>
        {
            let key = parent.children[index].key().unwrap_or_default();
            note(span, parent_path, format!("values have no names here; leave out `{key}:`"));
            false
        }
        Error::NoSuchEnumVariant { expected, found, .. } => {
            let known = || expected.iter().copied().filter(is_offered);
            note(
                span,
                path,
                format!("unknown variant `{found}`; {}", did_you_mean(found, known())),
            );
            let meant = nearest(found, known());
            follow(tree, route).word = meant.map(|name| Word::Bare(name.into()));
            meant.is_some()
        }
        Error::Message(message) if matches!(follow(tree, route).word, Some(Word::Quoted(_))) => {
            note(span, path, message.clone());
            follow(tree, route).word = Some(Word::Bare("0".into()));
            message.contains("formula")
        }
        _ => {
            note(span, path, describe(error, follow(tree, route)));
            false
        }
    }
}

/// Which child of `parent` is the part before a decimal comma, given that the child at `index`
/// could not be read.
fn decimal_comma(parent: &Node, index: usize) -> Option<usize> {
    let is_pair = parent.children.first()?.key.is_none();
    if parent.bracket != Some('(') || (is_pair && parent.children.len() <= 2) {
        return None;
    }
    let splits = |&first: &usize| {
        let [a, b, ..] = &parent.children[first..] else { return false };
        let is_whole = matches!(&a.word, Some(Word::Bare(word)) if word.parse::<i64>().is_ok());
        let is_rest = b.word().starts_with(|c: char| c.is_ascii_digit()) && !b.word().contains('.');
        is_whole && is_rest && b.key.is_none() && b.span().start == a.span().end + 1
    };
    if is_pair {
        (0..parent.children.len()).find(splits)
    } else {
        index.checked_sub(1).filter(splits)
    }
}

fn describe(error: &Error, node: &Node) -> String {
    let mut found = Node { key: None, word: node.word.clone(), ..Node::default() }.opening("");
    found.truncate(found.floor_char_boundary(60));
    found.extend(node.bracket.map(|open| format!("{open}…{}", closing(open))));
    let is_number = node.word().parse::<f64>().is_ok();
    let expected = match error {
        Error::MissingStructField { field, .. } => {
            return format!("the field `{field}` is missing");
        }
        Error::ExpectedDifferentLength { expected, found } if expected.contains('3') => {
            return format!("expected three values such as `(1, 2, 3)`, but it has {found}");
        }
        Error::ExpectedDifferentLength { found, .. } => {
            return format!(
                "expected a pair such as `(1, 2)`, but it has {found} of the two values"
            );
        }
        Error::IntegerOutOfBounds => "a whole number that is neither negative nor huge",
        Error::ExpectedInteger | Error::InvalidIntegerDigit { .. } => "a whole number",
        Error::ExpectedComma if is_number && node.bracket.is_none() => "a whole number",
        Error::ExpectedComma | Error::ExpectedFloat | Error::FloatUnderscore
            if node.bracket.is_none() && node.word().starts_with(|c: char| c.is_ascii_digit()) =>
        {
            "a plain number, with no quotes or unit,"
        }
        Error::ExpectedFloat | Error::UnderscoreAtBeginning => "a number",
        Error::ExpectedString => "text in double quotes",
        Error::ExpectedBoolean => "`true` or `false`",
        Error::ExpectedArray => "a list in square brackets",
        Error::ExpectedMap => "named entries in braces, `{\"name\": (...)}`,",
        Error::ExpectedIdentifier | Error::SuggestRawIdentifier(_) if node.key.is_none() => {
            "a name, or a named value such as `radius: 1`,"
        }
        Error::ExpectedIdentifier | Error::SuggestRawIdentifier(_) => "a name without quotes",
        Error::ExpectedStructLikeEnd => "`)`, as there is one value too many,",
        Error::ExpectedStructLike
        | Error::ExpectedNamedStructLike(_)
        | Error::ExpectedDifferentStructName { .. } => "values in parentheses",
        Error::InvalidValueForType { expected, .. } => expected,
        other => return format!("cannot read `{found}` here ({other})"),
    };
    format!("expected {expected} but found `{found}`")
}
