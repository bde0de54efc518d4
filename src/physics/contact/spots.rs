//! Parts the nodes of a pair into the separate places at which it touches.
//!
//! Both solids find the same nodes, and so the same spots.

use std::ops::Range;

use super::pair::Piece;
use super::space::grid::{AXES, Row};

/// Neighbouring nodes of one piece.
#[derive(Clone, Debug)]
pub(super) struct Strand {
    pub piece: usize,
    /// A bit for each of its nodes.
    pub lanes: u16,
    row: Row,
    columns: Range<i32>,
    /// An earlier strand of the same spot, or this one.
    root: usize,
}

/// Fills `strands` from `pieces`, which come row by row, and yields those of each spot.
pub(super) fn part<'a>(
    pieces: &[Piece],
    strands: &'a mut Vec<Strand>,
) -> impl Iterator<Item = &'a [Strand]> + use<'a> {
    strands.clear();
    let mut behind = 0;
    for (index, piece) in pieces.iter().enumerate() {
        let mut left = u32::from(piece.near);
        while left != 0 {
            let first = left.trailing_zeros();
            let count = (left >> first).trailing_ones();
            let lanes = ((1 << count) - 1) << first;
            left &= !lanes;
            let (i, row) = (piece.node[0] + first as i32, Row::of(piece.node));
            let (columns, root) = (i..i + count as i32, strands.len());
            strands.push(Strand { piece: index, lanes: lanes as u16, row, columns, root });
            join_last(strands, &mut behind);
        }
    }
    for k in 0..strands.len() {
        strands[k].root = strands[strands[k].root].root;
    }
    strands.sort_by_key(|strand| strand.root);
    strands.chunk_by(|a, b| a.root == b.root)
}

/// Joins the last strand to those that it touches, if only by a corner. None before `behind` does.
fn join_last(strands: &mut [Strand], behind: &mut usize) {
    let last = strands.len() - 1;
    let Strand { row: Row { j, k }, columns, .. } = strands[last].clone();
    let row = |j, k| Row { j, k: if AXES == 2 { 0 } else { k } };
    while strands[*behind].row < row(j - 1, k - 1) {
        *behind += 1;
    }
    let below = strands[*behind..last].iter().take_while(|it| it.row <= row(j - 1, k + 1)).count();
    let beside = strands[..last].iter().rev().take_while(|it| it.row >= row(j, k - 1)).count();
    for other in (*behind..*behind + below).chain(last - beside..last) {
        if strands[other].columns.start <= columns.end
            && columns.start <= strands[other].columns.end
        {
            let roots = [other, last].map(|mut k| {
                while strands[k].root != k {
                    k = strands[k].root;
                }
                k
            });
            strands[roots[0].max(roots[1])].root = roots[0].min(roots[1]);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::super::space::grid::Rect;
    use super::*;

    fn sizes(rows: impl Iterator<Item = (Row, u16)>) -> Vec<usize> {
        let (weights, normal, lever) = Default::default();
        let piece =
            |(row, near)| Piece { node: Row::at(row, 3), near, weights, normal, lever, gap: lever };
        let pieces: Vec<_> = rows.map(piece).collect();
        part(&pieces, &mut Vec::new()).map(<[Strand]>::len).collect()
    }

    #[test]
    fn a_horseshoe_is_one_spot_and_what_lies_apart_is_another() {
        let rows = [0b1000_0101, 0b1000_0101, 0b0100_0010];
        for direction in Rect::one([0; AXES]).grown(1).rows() {
            if direction > Row::default() {
                let steps = (0..).map(|n| Row { j: n * direction.j, k: n * direction.k });
                assert_eq!(sizes(steps.zip(rows)), [5, 3], "{direction:?}");
            }
        }
    }

    #[test]
    fn rows_that_do_not_touch_are_spots_of_their_own() {
        let rows = Rect::cells([3; AXES]).rows().map(|row| Row { j: 2 * row.j, k: 2 * row.k });
        assert_eq!(sizes(rows.clone().map(|row| (row, 1))), vec![1; rows.count()]);
    }
}
