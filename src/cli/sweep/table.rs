//! `sweep.csv`: the summaries of all the runs.

use std::fs;
use std::path::Path;

use serde_json::Value;

use super::case::Case;
use crate::output::folder::SWEEP_TABLE;
use crate::output::tables::text_cell;
use crate::output::{FileError, files, summary};

/// One run, with its summary if it has one.
pub(super) struct Row<'a> {
    pub case: &'a Case<'a>,
    pub summary: Value,
}

impl<'a> Row<'a> {
    pub fn read(out: &Path, case: &'a Case) -> Self {
        let bytes = fs::read(out.join(&case.name).join(summary::FILE)).unwrap_or_default();
        Self { case, summary: serde_json::from_slice(&bytes).unwrap_or_default() }
    }

    pub fn is_finished(&self) -> bool {
        self.summary["status"] == "finished"
    }
}

pub(super) fn write(
    out: &Path,
    paths: &[&str],
    measures: &[&str],
    rows: &[Row],
) -> Result<(), FileError> {
    let mut table = csv::Writer::from_writer(Vec::new());
    let mut add = |cells: Vec<String>| table.write_record(cells).expect("it writes to memory");
    add(paths
        .iter()
        .chain(&["run", "status"])
        .chain(measures)
        .map(|name| text_cell(name))
        .collect());
    for Row { case, summary } in rows {
        let labels = [case.name.as_str(), summary["status"].as_str().unwrap_or("pending")];
        let labels = case.values.iter().chain(&labels).map(|label| text_cell(label));
        let figure =
            |name: &&str| summary[*name].as_number().map(ToString::to_string).unwrap_or_default();
        add(labels.chain(measures.iter().map(figure)).collect());
    }
    files::replace_shared(&out.join(SWEEP_TABLE), &table.into_inner().expect("it writes to memory"))
}
