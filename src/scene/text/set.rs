//! Changing one value of a scene by its path.

use super::tree::{Node, Origin, Word};
use super::{Source, convert, syntax, write};
use crate::scene::Boundary::LeesEdwards;
use crate::scene::error::did_you_mean;
use crate::scene::{SceneError, decode, path};

impl Source {
    /// Sets the value at `path`. `value` is RON, or text that needs no quotes; `option` is what
    /// the user typed, for messages.
    pub fn set(&mut self, path: &str, value: &str, option: &str) -> Result<(), SceneError> {
        let segments = path::segments(path.trim());
        self.set_one(&segments, value, option)?;
        // The two sides of a sliding seam have one rate.
        let sides = &self.scene.boundaries;
        if let ["boundaries", side @ ("bottom" | "top"), "shear_rate"] = segments[..]
            && let (LeesEdwards { .. }, LeesEdwards { .. }) = (&sides.bottom, &sides.top)
        {
            let other = if side == "top" { "bottom" } else { "top" };
            self.set_one(&["boundaries", other, "shear_rate"], value, option)?;
        }
        Ok(())
    }

    fn set_one(&mut self, segments: &[&str], value: &str, option: &str) -> Result<(), SceneError> {
        let refuse = |cause: &str| SceneError::new("", format!("{option}: {cause}"));
        let value = decode::tidy(value.trim());
        if segments.is_empty() {
            return Err(refuse("the path is empty"));
        }
        let complete = write::complete_tree(&self.scene)
            .ok_or_else(|| refuse("the scene is too large to change"))?;
        let mut slips = Vec::new();
        let as_ron = syntax::parse(&value, &mut slips).filter(|_| slips.is_empty());
        let as_text = Node { word: Some(Word::Quoted(value.as_str().into())), ..Node::default() };
        for node in as_ron.into_iter().chain([as_text]) {
            let mut tree = self.tree.clone();
            let target = reach(&mut tree, &complete, segments).map_err(|cause| refuse(&cause))?;
            let origin = Origin::Option(option.into());
            *target = Node { key: target.key.take(), origin, ..node.detached() };
            let before = slips.len();
            if let Some(mut scene) = convert::to_scene(&mut tree, &mut slips)
                && slips.len() == before
            {
                self.unread = self.library.attach(&mut scene);
                (self.tree, self.scene) = (tree, scene);
                return Ok(());
            }
        }
        if value.contains(',') && value.replacen(',', ".", 1).parse::<f64>().is_ok() {
            return Err(refuse("this is a decimal comma; write a point"));
        }
        if syntax::split_list(&value).len() > 1 {
            return Err(refuse(&format!("several values go in parentheses: `({value})`")));
        }
        slips.retain(|slip| slip.message != syntax::UNBRACKETED);
        let of_formula =
            slips.iter().find(|slip| slip.message.starts_with("cannot read the formula"));
        Err(refuse(of_formula.or(slips.first()).map_or("cannot read it", |slip| &slip.message)))
    }
}

/// The value at a path in `node`. What the text left out is filled in from `complete`, the same
/// tree with every default.
fn reach<'a>(node: &'a mut Node, complete: &Node, path: &[&str]) -> Result<&'a mut Node, String> {
    let Some((&segment, rest)) = path.split_first() else {
        return Ok(node);
    };
    if node.wraps_list() && complete.wraps_list() {
        return reach(&mut node.children[0], &complete.children[0], path);
    }
    let Some(known) = complete.position(segment) else {
        let key = match complete.bracket {
            Some('{') if rest.is_empty() => Some(Word::Quoted(segment.into())),
            Some('[') if rest.is_empty() && segment.parse() == Ok(node.children.len()) => None,
            _ => return Err(unknown(complete, segment)),
        };
        return Ok(node.children.push_mut(Node { key, ..Node::default() }));
    };
    let default = &complete.children[known];
    let child = match node.position(segment) {
        Some(index) => &mut node.children[index],
        None => node.children.push_mut(default.clone()),
    };
    reach(child, default, rest)
}

fn unknown(parent: &Node, segment: &str) -> String {
    let entry = if parent.child("domain").is_some() { "the scene" } else { "that entry" };
    let (name, count) = (parent.key().unwrap_or(entry), parent.children.len());
    match parent.children.first() {
        Some(first) if first.key.is_some() => {
            let hint = did_you_mean(segment, parent.children.iter().filter_map(Node::key));
            format!("there is no `{segment}` in {name}; {hint}")
        }
        Some(_) => format!("there is no `{segment}` in {name}, which runs from 0 to {}", count - 1),
        None if parent.bracket.is_some() => format!("there is no `{segment}`: {name} is empty"),
        None => format!("{name} is `{}` and has no `{segment}`; set it as a whole", parent.word()),
    }
}
