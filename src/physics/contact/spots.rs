//! Parts the nodes of a pair into the separate places at which it touches.
//!
//! Both solids find the same nodes, and so the same spots.

use std::ops::Range;

use super::pair::Piece;

/// Neighbouring nodes of one piece.
#[derive(Clone, Debug)]
pub(super) struct Strand {
    pub piece: usize,
    /// A bit for each of its nodes.
    pub lanes: u16,
    j: i32,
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
    for (index, piece) in pieces.iter().enumerate() {
        let mut left = u32::from(piece.near);
        while left != 0 {
            let first = left.trailing_zeros();
            let count = (left >> first).trailing_ones();
            let lanes = ((1 << count) - 1) << first;
            left &= !lanes;
            let columns = piece.i + first as i32..piece.i + (first + count) as i32;
            let root = strands.len();
            strands.push(Strand { piece: index, lanes: lanes as u16, j: piece.j, columns, root });
            join_last(strands);
        }
    }
    for k in 0..strands.len() {
        strands[k].root = strands[strands[k].root].root;
    }
    strands.sort_by_key(|strand| strand.root);
    strands.chunk_by(|a, b| a.root == b.root)
}

/// Joins the last strand to those that it touches, if only by a corner.
fn join_last(strands: &mut [Strand]) {
    let last = strands.len() - 1;
    let Strand { j, columns, .. } = strands[last].clone();
    for other in (0..last).rev() {
        if strands[other].j < j - 1 {
            break;
        }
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
    use super::*;

    #[test]
    fn a_horseshoe_is_one_spot_and_what_lies_apart_is_another() {
        let rows = [0b1000_0101, 0b1000_0101, 0b0100_0010];
        let (weights, lever) = (Default::default(), Default::default());
        let piece =
            |(j, near)| Piece { i: 3, j, near, weights, normal: weights, lever, gap: lever };
        let pieces: Vec<_> = (0..).zip(rows).map(piece).collect();
        let sizes: Vec<_> = part(&pieces, &mut Vec::new()).map(<[Strand]>::len).collect();
        assert_eq!(sizes, [5, 3]);
    }
}
