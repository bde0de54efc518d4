//! Text, in the stroke font of `assets/font.txt`.

use std::sync::LazyLock;

use tiny_skia::{Path, PathBuilder, Transform};

use super::{Picture, Rgb};

/// The height of a capital and the gap between letters, in the font's units.
const CAPITAL: f32 = 14.0;
const GAP: f32 = 3.4;

struct Glyph {
    width: f32,
    strokes: Option<Path>,
}

/// The glyph of `character`; a question mark beyond ASCII.
fn glyph(character: char) -> &'static Glyph {
    static GLYPHS: LazyLock<Vec<Glyph>> = LazyLock::new(|| {
        let lines = include_str!("../../assets/font.txt").lines();
        let lines = lines.skip_while(|line| !line.is_empty()).skip(1);
        lines.map(|line| parse(&line[2..]).expect("the font is tested")).collect()
    });
    let character = if (' '..='~').contains(&character) { character } else { '?' };
    &GLYPHS[character as usize - ' ' as usize]
}

fn parse(line: &str) -> Option<Glyph> {
    let (width, strokes) = line.split_once(' ').unwrap_or((line, ""));
    let mut path = PathBuilder::new();
    for stroke in strokes.split('|') {
        let mut control: Option<(f32, f32)> = None;
        for (index, word) in stroke.split_whitespace().enumerate() {
            let (x, y) = word.trim_start_matches('~').split_once(',')?;
            let (x, y) = (x.parse().ok()?, y.parse().ok()?);
            let bends = word.starts_with('~');
            match (control, bends) {
                _ if index == 0 => path.move_to(x, y),
                (None, false) => path.line_to(x, y),
                (None, true) => {}
                (Some((cx, cy)), false) => path.quad_to(cx, cy, x, y),
                (Some((cx, cy)), true) => path.quad_to(cx, cy, (cx + x) / 2.0, (cy + y) / 2.0),
            }
            control = bends.then_some((x, y));
        }
    }
    Some(Glyph { width: width.parse().ok()?, strokes: path.finish() })
}

/// The width of `text` when its capitals are `size` high.
pub(super) fn width(text: &str, size: f32) -> f32 {
    (text.chars().map(|character| glyph(character).width + GAP).sum::<f32>() - GAP) * size / CAPITAL
}

/// Draws `text` from the left end of its baseline, with capitals `size` high.
pub(super) fn write(picture: &mut Picture, text: &str, [x, y]: [f32; 2], size: f32, color: Rgb) {
    let unit = size / CAPITAL;
    let mut path = PathBuilder::new();
    let mut pen = x;
    for glyph in text.chars().map(glyph) {
        let placing = Transform::from_row(unit, 0.0, 0.0, -unit, pen, y);
        if let Some(strokes) = glyph.strokes.clone().and_then(|s| s.transform(placing)) {
            path.push_path(&strokes);
        }
        pen += (glyph.width + GAP) * unit;
    }
    picture.stroke(path, (1.55 * unit).max(1.0), color, 1.0);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_printable_character_has_its_own_line_and_stays_in_its_box() {
        let lines = include_str!("../../assets/font.txt").lines().rev();
        for (character, line) in ('!'..='~').rev().zip(lines) {
            assert!(line.starts_with(character), "{line}");
            let Glyph { width, strokes } = glyph(character);
            let bounds = strokes.as_ref().unwrap().bounds();
            assert!(bounds.left() >= -1.0 && bounds.right() <= width + 0.5, "{character}");
        }
    }
}
