//! SVG, through `usvg`, which resolves styles, `use` and units. White erases, and any other paint
//! is inside.

use std::ops::Range;

use i_overlay::core::fill_rule::FillRule;
use i_overlay::core::overlay_rule::OverlayRule;
use kurbo::{Affine, BezPath, Cap, Join};
use usvg::roxmltree::{self, Document, ParsingOptions};
use usvg::tiny_skia_path::PathSegment;
use usvg::{Group, ImageHrefResolver, LineCap, LineJoin, Node, Paint, Resolvers, Tree};

use super::curves::{flatten, stroked};
use super::sketch::{Budget, Loops, Sketch, combined, filled};
use crate::scene::error::did_you_mean;
use crate::scene::{decode, limits};

/// The id that the chosen part is given.
const PART: &str = "mollify-part";

pub(super) fn read(bytes: &[u8], part: Option<&str>) -> Result<Sketch, String> {
    let (text, _) = decode::decode(bytes)?;
    check_nesting(&text)?;
    let options = ParsingOptions { allow_dtd: true, ..ParsingOptions::default() };
    let document = Document::parse_with_options(text.trim_start(), options)
        .map_err(|error| format!("it is not valid XML: {error}"))?;
    let (edited, id) = prepared(&document, part)?;
    let resolvers = Resolvers {
        image_href: ImageHrefResolver {
            resolve_data: Box::new(|_, _, _, _| None),
            resolve_string: Box::new(|_, _, _| None),
        },
    };
    let options =
        usvg::Options { max_depth: 2 * limits::DRAWN_NESTING as u32, ..Default::default() };
    let tree = Tree::from_str(&edited, &options, &resolvers).map_err(|error| match error {
        usvg::Error::ElementsLimitReached => {
            "it is over the limit of a million elements, or of their nesting".into()
        }
        other => other.to_string(),
    })?;
    if let Some((part, _)) = part.zip(id.as_ref()).filter(|(_, id)| tree.node_by_id(id).is_none()) {
        return Err(format!("its part `{part}` is hidden, or has nothing that is drawn"));
    }

    let (width, height) = (f64::from(tree.size().width()), f64::from(tree.size().height()));
    let mut reader = Reader { size: width.max(height), part: id, ..Reader::default() };
    for (tag, remedy) in
        [("text", "turn it into paths"), ("image", "load it as a PNG"), ("mask", "apply it")]
    {
        if part.is_none() && document.descendants().any(|node| node.has_tag_name(tag)) {
            reader.sketch.note(format!("its `{tag}` is left out; {remedy} if it is meant"));
        }
    }
    let upright = Affine::new([1.0, 0.0, 0.0, -1.0, 0.0, height]);
    reader.group(tree.root(), upright, part.is_none(), None)?;
    Ok(reader.sketch)
}

/// The parser recurses, so the depth is counted before it starts.
fn check_nesting(text: &str) -> Result<(), String> {
    let mut depth = 0_usize;
    for tag in text.split('<').skip(1).filter(|tag| !tag.starts_with(['!', '?'])) {
        let is_empty = tag.rsplit_once('>').is_some_and(|(head, _)| head.ends_with('/'));
        depth = if tag.starts_with('/') {
            depth.saturating_sub(1)
        } else {
            depth + usize::from(!is_empty)
        };
        if depth > limits::DRAWN_NESTING {
            return Err(format!(
                "its groups are nested over the limit of {} deep",
                limits::DRAWN_NESTING
            ));
        }
    }
    Ok(())
}

/// The text with no size on paper, so that its unit is the user unit, and the id of `part` in it.
fn prepared(document: &Document, part: Option<&str>) -> Result<(String, Option<String>), String> {
    let root = document.root_element();
    let mut edits: Vec<(Range<usize>, String)> = Vec::new();
    if root.has_attribute("viewBox") {
        let sizes = root.attributes().filter(|it| matches!(it.name(), "width" | "height"));
        edits.extend(sizes.map(|size| (size.range(), String::new())));
    }
    let mut id = None;
    if let Some(part) = part {
        // Inkscape's name of a layer, and Illustrator's.
        fn names<'a>(node: roxmltree::Node<'a, '_>) -> impl Iterator<Item = &'a str> {
            let is_name =
                |it: &roxmltree::Attribute| matches!(it.name(), "id" | "label" | "data-name");
            node.attributes().filter(is_name).map(|it| it.value())
        }
        let all = || root.descendants().skip(1);
        let Some(node) = all().find(|node| names(*node).any(|name| name == part)) else {
            return Err(format!(
                "it has no id or layer `{part}`; {}",
                did_you_mean(part, all().flat_map(names).take(1000))
            ));
        };
        id = Some(node.attribute("id").unwrap_or(PART).to_owned());
        if let Some(first) = node.attributes().next().filter(|_| !node.has_attribute("id")) {
            edits.push((first.range().start..first.range().start, format!("id='{PART}' ")));
        }
    }
    let mut text = document.input_text().to_owned();
    edits.sort_by_key(|edit| std::cmp::Reverse(edit.0.start));
    edits.into_iter().for_each(|(range, with)| text.replace_range(range, &with));
    Ok((text, id))
}

#[derive(Default)]
struct Reader {
    size: f64,
    part: Option<String>,
    budget: Budget,
    sketch: Sketch,
}

fn affine(it: usvg::Transform) -> Affine {
    Affine::new([it.sx, it.ky, it.kx, it.sy, it.tx, it.ty].map(f64::from))
}

fn is_white(paint: &Paint) -> bool {
    matches!(paint, Paint::Color(it) if it.red.min(it.green).min(it.blue) >= 250)
}

impl Reader {
    fn group(
        &mut self,
        group: &Group,
        outer: Affine,
        is_taken: bool,
        clip: Option<&Loops>,
    ) -> Result<(), String> {
        let frame = outer * affine(group.transform());
        let own = group.clip_path().map(|path| {
            let mut reader = Reader {
                size: self.size,
                budget: std::mem::take(&mut self.budget),
                ..Self::default()
            };
            reader.group(path.root(), frame * affine(path.transform()), true, clip)?;
            self.budget = reader.budget;
            reader.sketch.finish()
        });
        let own = own.transpose()?;
        for node in group.children().iter().filter(|_| group.opacity().get() > 0.0) {
            let (is_taken, clip) =
                (is_taken || self.part.as_deref() == Some(node.id()), own.as_ref().or(clip));
            match node {
                Node::Group(inner) => self.group(inner, frame, is_taken, clip)?,
                Node::Path(path) if is_taken && path.is_visible() => {
                    self.path(path, frame, clip)?
                }
                _ => {}
            }
        }
        Ok(())
    }

    fn path(
        &mut self,
        path: &usvg::Path,
        frame: Affine,
        clip: Option<&Loops>,
    ) -> Result<(), String> {
        let curve = curve(path);
        let fill = path.fill().filter(|fill| fill.opacity().get() > 0.0);
        let stroke = path.stroke().filter(|stroke| stroke.opacity().get() > 0.0);
        let mut paint = |curve: &BezPath, rule, erases| {
            let area = filled(&flatten(&(frame * curve), self.size, &mut self.budget)?, rule);
            let clipped = clip.map(|clip| combined(&area, clip, OverlayRule::Intersect));
            self.sketch.paint(clipped.unwrap_or(area), erases);
            Ok::<_, String>(())
        };
        if let Some(fill) = fill {
            let is_even_odd = fill.rule() == usvg::FillRule::EvenOdd;
            // White within a line is how many editors draw a shape at first.
            let erases = is_white(fill.paint()) && stroke.is_none_or(|it| is_white(it.paint()));
            paint(&curve, if is_even_odd { FillRule::EvenOdd } else { FillRule::NonZero }, erases)?;
        }
        if let Some(stroke) = stroke {
            let outline = stroked(&curve, &style(stroke));
            paint(&outline, FillRule::NonZero, is_white(stroke.paint()))?;
            if stroke.dasharray().is_some() {
                self.sketch.note("a dashed line is taken to be whole");
            }
        }
        Ok(())
    }
}

fn curve(path: &usvg::Path) -> BezPath {
    let at = |point: usvg::tiny_skia_path::Point| (f64::from(point.x), f64::from(point.y));
    let mut curve = BezPath::new();
    for segment in path.data().segments() {
        match segment {
            PathSegment::MoveTo(to) => curve.move_to(at(to)),
            PathSegment::LineTo(to) => curve.line_to(at(to)),
            PathSegment::QuadTo(a, to) => curve.quad_to(at(a), at(to)),
            PathSegment::CubicTo(a, b, to) => curve.curve_to(at(a), at(b), at(to)),
            PathSegment::Close => curve.close_path(),
        }
    }
    curve
}

fn style(stroke: &usvg::Stroke) -> kurbo::Stroke {
    let cap = match stroke.linecap() {
        LineCap::Butt => Cap::Butt,
        LineCap::Round => Cap::Round,
        LineCap::Square => Cap::Square,
    };
    let join = match stroke.linejoin() {
        LineJoin::Miter | LineJoin::MiterClip => Join::Miter,
        LineJoin::Round => Join::Round,
        LineJoin::Bevel => Join::Bevel,
    };
    let plain = kurbo::Stroke::new(stroke.width().get().into());
    plain.with_caps(cap).with_join(join).with_miter_limit(stroke.miterlimit().get().into())
}
