//! The parts of the pages in `docs` that the cases write.

use std::fs;
use std::path::Path;

use crate::report::{Figure, Report};
use crate::{Result, strip};

const PAGES: [&str; 4] =
    ["validation.md", "validation-incompressible.md", "validation-devices.md", "validation-3d.md"];

/// Saves a case's figures, and replaces what stands between its two comments in the page.
pub fn update(case: &str, report: &Report) -> Result {
    let docs = Path::new(env!("CARGO_MANIFEST_DIR")).join("docs");
    fs::create_dir_all(docs.join("images"))?;
    let mut section = report.table() + "\n";
    for (stem, figure) in &report.figures {
        let (file, caption, bytes) = match figure {
            Figure::Plot(plot) => (format!("{stem}.svg"), plot.caption(), plot.svg()?.into()),
            Figure::Strip(caption, pictures) => {
                (format!("{stem}.png"), caption.clone(), strip::png(pictures)?)
            }
        };
        fs::write(docs.join("images").join(&file), bytes)?;
        section += &format!("![{caption}](images/{file})\n");
    }

    let opening = format!("<!-- {case} -->\n");
    let pages = PAGES
        .map(|name| (docs.join(name), fs::read_to_string(docs.join(name)).unwrap_or_default()));
    let missing = || format!("no page of {PAGES:?} has a place for the case {case}");
    let (path, page) =
        pages.into_iter().find(|page| page.1.contains(&opening)).ok_or_else(missing)?;
    let start = page.find(&opening).ok_or_else(missing)? + opening.len();
    let end = start + page[start..].find("<!-- end -->").ok_or_else(missing)?;
    Ok(fs::write(&path, format!("{}{section}{}", &page[..start], &page[end..]))?)
}
