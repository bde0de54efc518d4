//! Scenes laid out as a person would write them.

use super::tree::{Node, Word, closing};
use super::{convert, syntax, triples};
use crate::scene::Scene;

const LINE_WIDTH: usize = 100;

/// A scene with every value spelt out, on one line.
fn complete_text(scene: &Scene) -> String {
    convert::options().to_string(scene).expect("a scene is plain data")
}

/// The tree of that text, unless it is past the reader's limits.
pub(super) fn complete_tree(scene: &Scene) -> Option<Node> {
    let mut tree = syntax::parse(&complete_text(scene), &mut Vec::new())?.detached();
    if scene.domain.is_3d() {
        triples::join(&mut tree);
    }
    Some(tree)
}

pub(super) fn to_ron(scene: &Scene) -> String {
    let blank = Scene::new(scene.domain, 0.0);
    let Some((complete, defaults)) = complete_tree(scene).zip(complete_tree(&blank)) else {
        return complete_text(scene);
    };
    let mut short = complete.clone();
    let always =
        |node: &Node| matches!(node.key(), Some("version" | "domain" | "duration" | "fluid"));
    short.children.retain(|node| always(node) || !defaults.children.contains(node));
    for node in short.children.iter_mut().filter(|node| !always(node)) {
        if let Some(default) = node.key().and_then(|key| defaults.child(key)) {
            node.children.retain(|field| field.key.is_none() || !default.children.contains(field));
        }
    }
    drop_empty_fields(&mut short);
    // An empty value is nearly always its field's default, but need not be.
    let is_same = convert::to_scene(&mut short, &mut Vec::new()).as_ref() == Some(scene);
    let mut text = String::new();
    lay_out(if is_same { &short } else { &complete }, 0, &mut text);
    text + "\n"
}

fn drop_empty_fields(node: &mut Node) {
    // A fill's angle of zero is not its default, which is to turn the solids at random.
    let is_fill = node.child("pattern").is_some();
    node.children.retain(|child| {
        let value = child.word.as_ref().map(Word::to_ron);
        match (child.key(), value.as_deref()) {
            (Some("angle_degrees"), Some("0")) => is_fill,
            (Some("size_spread" | "jitter" | "shear_modulus"), Some("0"))
            | (Some("rigid" | "invert" | "bonded"), Some("false"))
            | (Some(_), Some("None" | "\"\"")) => false,
            (Some(_), None) => !child.children.is_empty(),
            _ => true,
        }
    });
    node.children.iter_mut().for_each(drop_empty_fields);
}

fn on_one_line(node: &Node) -> String {
    let children: Vec<_> = node.children.iter().map(on_one_line).collect();
    let mut text = node.opening(": ") + &children.join(", ");
    text.extend(node.bracket.map(closing));
    text
}

fn lay_out(node: &Node, depth: usize, text: &mut String) {
    let line = on_one_line(node);
    let is_table = depth == 0 || (depth == 1 && node.bracket != Some('('));
    if node.children.is_empty() || (!is_table && 4 * depth + line.len() < LINE_WIDTH) {
        *text += &line;
        return;
    }
    *text += &node.opening(": ");
    for child in &node.children {
        *text += &format!("\n{:1$}", "", 4 * depth + 4);
        lay_out(child, depth + 1, text);
        text.push(',');
    }
    *text += &format!("\n{:1$}", "", 4 * depth);
    text.extend(node.bracket.map(closing));
}
