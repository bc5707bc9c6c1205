//! Lays out one order of a table, so that the lanes take four convolutions at a time.
//!
//! The rows come first. Then come *columns*, each with copies of four rows side by side. With probes, a
//! column is four registers: one for the values, and one for each probe. Convolutions are grouped so that
//! they share columns where they can, since a long series must fit the nearest cache.

use crate::compile::series::{Convolution, Kind, Series};
use rustc_hash::FxHashMap;

pub(super) const LANES: usize = 4;
/// The doubles in a line of the cache.
const LINE: usize = 8;
/// Probes take columns too from so many groups, if those have at least the second number of convolutions
/// each. With fewer, turning rows into columns and back costs more than it saves.
const PROBED_GROUPS: (usize, usize) = (3, 3);

/// Up to four convolutions of one kind, with the places of their two columns.
#[derive(Clone, Copy, Debug)]
pub(super) struct Group {
    pub kind: Kind,
    pub places: [usize; 2],
}

#[derive(Debug, Default)]
pub(super) struct Columns {
    /// The numbers in one order. Four may be read from any row on.
    pub width: usize,
    /// Those of powers come first, by their exponents.
    pub groups: Vec<Group>,
    /// The place and the rows of each. One that is not full repeats its first row.
    pub all: Vec<(usize, [usize; LANES])>,
    /// Each row that a column has, with its place there, in the order of the rows.
    pub copies: Vec<(usize, usize)>,
    /// For each convolution, its lane among those of all the groups.
    pub lanes: Vec<usize>,
}

impl Columns {
    pub fn new(series: &Series) -> Self {
        let all = &series.convolutions[..];
        let columns = Self {
            width: (series.rows + LANES - 1).next_multiple_of(LANES),
            lanes: vec![0; all.len()],
            ..Self::default()
        };
        let mut packer =
            Packer { all, columns, known: FxHashMap::default(), homes: vec![None; series.rows] };
        let (mut sorted, mut left) = ((0..all.len()).collect::<Vec<_>>(), Vec::new());
        sorted.sort_by_key(|&index| all[index].kind);
        for alike in sorted.chunk_by(|&a, &b| all[a].kind == all[b].kind) {
            let kind = all[alike[0]].kind;
            for members in packer.group_aligned(alike, kind).chunks(LANES) {
                // A few squares fill the lanes that products leave free.
                match members.len() == LANES || matches!(kind, Kind::Power(_)) {
                    true => packer.group(members, kind),
                    false => left.extend_from_slice(members),
                }
            }
        }
        left.chunks(LANES).for_each(|members| packer.group(members, Kind::Product));
        let mut columns = packer.columns;
        columns.copies.sort_unstable();
        // With an odd number of lines, the orders of a column use every set of the cache.
        columns.width = (columns.width.div_ceil(LINE) | 1) * LINE;
        columns
    }

    /// Whether the orders with probes have columns, in doubles.
    #[inline(always)]
    pub fn hold_probes(&self) -> bool {
        self.groups.len() >= PROBED_GROUPS.0
            && self.lanes.len() >= PROBED_GROUPS.1 * self.groups.len()
    }
}

struct Packer<'a> {
    all: &'a [Convolution],
    columns: Columns,
    /// The place of each column, by its rows.
    known: FxHashMap<[Option<usize>; LANES], usize>,
    /// For each row, the place of its first copy.
    homes: Vec<Option<usize>>,
}

impl Packer<'_> {
    /// Groups those whose second rows make up a column that is there already. Returns the others.
    fn group_aligned(&mut self, alike: &[usize], kind: Kind) -> Vec<usize> {
        let (mut aligned, mut others) = (Vec::new(), Vec::new());
        let mut uses = FxHashMap::<usize, u32>::default();
        for &index in alike {
            match self.homes[self.all[index].rows[1]] {
                Some(place) => {
                    let count = *uses.entry(place).and_modify(|count| *count += 1).or_default();
                    aligned.push(((place / LANES, count), place, index));
                }
                None => others.push(index),
            }
        }
        aligned.sort_unstable();
        for members in aligned.chunk_by(|a, b| a.0 == b.0) {
            match <&[_; LANES]>::try_from(members) {
                Ok(members) => self.group(&members.map(|(.., index)| index), kind),
                Err(_) => others.extend(members.iter().map(|&(.., index)| index)),
            }
        }
        others
    }

    fn group(&mut self, members: &[usize], kind: Kind) {
        let places = [0, 1].map(|side| {
            self.column(std::array::from_fn(|lane| Some(self.all[*members.get(lane)?].rows[side])))
        });
        for (lane, &index) in members.iter().enumerate() {
            self.columns.lanes[index] = LANES * self.columns.groups.len() + lane;
        }
        self.columns.groups.push(Group { kind, places });
    }

    fn column(&mut self, rows: [Option<usize>; LANES]) -> usize {
        *self.known.entry(rows).or_insert_with(|| {
            let start = self.columns.width;
            for (row, place) in rows.into_iter().flatten().zip(start..) {
                self.columns.copies.push((row, place));
                self.homes[row].get_or_insert(place);
            }
            self.columns.all.push((start, rows.map(|row| row.or(rows[0]).unwrap_or_default())));
            self.columns.width += LANES;
            start
        })
    }
}
