//! Between a 3D scene as it is written, with triples, and as its types hold it.
//!
//! A triple in a struct becomes a pair and a field whose name ends in `_z`. A variant that has a
//! sibling for 3D gets that one's name, which ends in `3`.

use super::tree::{Node, Slip, Word};
use crate::scene::drawing::is_drawing;
use crate::scene::path::key_path;

/// The fields that have a `_z` beside them.
const SPLIT: [&str; 9] =
    ["at", "velocity", "gravity", "body_force", "force_field", "flow", "offset", "from", "to"];
/// The variants with a sibling whose values have no names.
const TUPLES: [&str; 6] = ["Velocity", "At", "Drag", "Gravity", "BodyForce", "Demolish"];
/// The other variants with a sibling.
const STRUCTS: [&str; 14] = [
    "Fixed", "Pivot", "Driven", "Pour", "Grab", "Pin", "Stir", "Dye", "Boundary", "Capsule",
    "File", "Grid", "Packed", "Dissolve",
];
/// What holds pairs, or nothing, in a 3D scene too.
const FLAT: [&str; 7] =
    ["Ellipse", "Rectangle", "Polygon", "Extruded", "view", "materials", "contents"];

fn bare(word: impl Into<Box<str>>) -> Option<Word> {
    Some(Word::Bare(word.into()))
}

impl Node {
    /// The values of a point or a vector, if it is written as one.
    fn coordinates(&self) -> Option<&[Node]> {
        if self.word() == "Some" {
            return self.children.first()?.coordinates();
        }
        let is_plain = |it: &Node| it.key.is_none() && it.bracket.is_none();
        (self.bracket == Some('(')
            && !self.children.is_empty()
            && self.children.iter().all(is_plain))
        .then_some(&self.children)
    }

    /// Where a comma stands between digits though others have a space, as in `(0,5, 1)`.
    fn decimal_comma(&self) -> Option<(&str, &str)> {
        let touch = |pair: &&[Node; 2]| pair[1].span().start == pair[0].span().end + 1;
        let is_whole = |it: &Node| it.word().parse::<i64>().is_ok();
        // A value that an option has set stands nowhere in the text.
        let is_typed = |all: &&[Node]| all.iter().all(|it| !it.span().is_empty());
        let pairs = self.coordinates().filter(is_typed)?.array_windows();
        let mut close = pairs.clone().filter(|_| !pairs.clone().all(|it| touch(&it))).filter(touch);
        close
            .find(|[a, b]| is_whole(a) && is_whole(b) && !b.word().starts_with('-'))
            .map(|[a, b]| (a.word(), b.word()))
    }

    fn is_flat(&self) -> bool {
        FLAT.iter()
            .any(|&name| self.word() == name && self.bracket.is_some() || self.key() == Some(name))
    }

    fn take(&mut self, key: &str) -> Option<Node> {
        let index = self.children.iter().position(|child| child.key() == Some(key))?;
        Some(self.children.remove(index))
    }
}

/// Whether a name is one that only the types have.
pub(super) fn is_hidden(name: &str) -> bool {
    name.ends_with('3') || name.ends_with("_z") || name == "z"
}

/// Whether both corners of the domain have three numbers, and are not pairs with a decimal comma.
pub(super) fn is_3d(scene: &Node) -> bool {
    let corner = |key| {
        scene
            .child("domain")?
            .child(key)
            .filter(|it| it.coordinates().is_some_and(|all| all.len() == 3))
    };
    corner("min")
        .zip(corner("max"))
        .is_some_and(|(min, max)| min.decimal_comma().and(max.decimal_comma()).is_none())
}

/// Turns the triples of a 3D scene into what its types hold, unless that has been done. Adds a slip
/// for each point that is no triple.
pub(super) fn split(node: &mut Node, path: &str, slips: &mut Vec<Slip>) {
    if node.is_flat() {
        return;
    }
    let name = node.word().to_owned();
    if node.bracket.is_some() && TUPLES.contains(&name.as_str()) {
        is_triple(node, path, slips);
    }
    let has_sibling = node.bracket.is_some()
        && TUPLES.iter().chain(&STRUCTS).any(|&it| it == name)
        && node.child("path").is_none_or(|path| !is_drawing(path.word()));
    if has_sibling {
        node.word = bare(name.clone() + "3");
    }
    let holds_triples = has_sibling || name.ends_with('3') || name == "Box" || name == "Ellipsoid";
    let (is_list, mut more) = (node.wraps_list(), Vec::new());
    let done: Vec<_> = node.children.iter().filter_map(Node::key).map(str::to_owned).collect();
    for (index, child) in node.children.iter_mut().enumerate() {
        let key = child.key().unwrap_or_default().to_owned();
        let path = match key.as_str() {
            "" if is_list => path.to_owned(),
            "" => format!("{path}[{index}]"),
            key => key_path(path, key),
        };
        if child.word() == "Some" && child.children.len() == 1 {
            *child = Node { key: child.key.take(), ..child.children.remove(0) };
        }
        if done.contains(&format!("{key}_z")) {
            continue;
        }
        match key.as_str() {
            "domain" if child.child("z").is_none() => {
                let range = split_corners(child, "z", &path, slips);
                child.children.extend(range);
            }
            "region" => more.extend(split_corners(child, "region_z", &path, slips)),
            "" | "domain" => split(child, &path, slips),
            _ if child.word.is_some() || child.coordinates().is_none() => {
                split(child, &path, slips)
            }
            key if holds_triples || key == "axis" => _ = is_triple(child, &path, slips),
            key if SPLIT.contains(&key) && is_triple(child, &path, slips) => {
                more.extend(
                    child.children.pop().map(|z| Node { key: bare(format!("{key}_z")), ..z }),
                );
            }
            _ => {}
        }
    }
    node.children.append(&mut more);
}

/// Takes the z of `min` and of `max`, as a pair with the name `key`.
fn split_corners(node: &mut Node, key: &str, path: &str, slips: &mut Vec<Slip>) -> Option<Node> {
    let mut z = |name: &str| {
        let corner = node.children.iter_mut().find(|it| it.key() == Some(name))?;
        is_triple(corner, &key_path(path, name), slips).then(|| corner.children.pop())?
    };
    let (min, max) = (z("min"), z("max"));
    Some(Node { key: bare(key), bracket: Some('('), children: vec![min?, max?], ..Node::default() })
}

fn is_triple(node: &Node, path: &str, slips: &mut Vec<Slip>) -> bool {
    let message = match (node.coordinates().map(<[_]>::len), node.decimal_comma()) {
        (None, _) => return false,
        (Some(3), _) => return true,
        (Some(4..), Some((a, b))) => format!("`{a},{b}` has a decimal comma; write `{a}.{b}`"),
        (Some(count), _) => format!(
            "the scene is 3D, so this needs three values, for x, y and z, but it has {count}"
        ),
    };
    slips.push(Slip { span: node.span(), path: path.into(), message });
    false
}

/// The inverse of [`split`], for a tree with every value spelt out but those that only 3D has.
pub(super) fn join(node: &mut Node) {
    if node.is_flat() {
        return;
    }
    if let Some(name) = node.word().strip_suffix('3').filter(|_| node.bracket.is_some()) {
        node.word = bare(name);
    }
    let plain = |word: &str| Node { word: bare(word), ..Node::default() };
    for index in 0..node.children.len() {
        let Some(key) = node.children.get(index).and_then(Node::key).map(str::to_owned) else {
            continue;
        };
        let is_pair = node.children[index].word.is_none()
            && node.children[index].coordinates().is_some_and(|it| it.len() == 2);
        if SPLIT.contains(&key.as_str()) && is_pair {
            let z = node.take(&format!("{key}_z")).unwrap_or(plain("0"));
            node.children[index].children.push(Node { key: None, ..z });
        }
        let range = match key.as_str() {
            "domain" => node.children[index].take("z"),
            "region" => node.take("region_z"),
            _ => None,
        };
        for (corner, z) in node.children[index]
            .children
            .iter_mut()
            .zip(range.into_iter().flat_map(|it| it.children))
        {
            corner.children.push(z);
        }
    }
    for (key, default, beside) in
        [("back", "Wall", "top"), ("front", "Wall", "top"), ("axis", "None", "angle_degrees")]
    {
        if node.child(beside).is_some() && node.child(key).is_none() {
            node.children.push(Node { key: bare(key), ..plain(default) });
        }
    }
    node.children.iter_mut().for_each(join);
}
