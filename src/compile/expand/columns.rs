//! Lays out one order of the plain table, so that the lanes take four convolutions at a time.
//!
//! The rows come first. Then come *columns*, each with copies of four rows side by side. Convolutions are
//! grouped so that they share columns where they can, since a long series must fit the nearest cache.

use crate::compile::series::{Convolution, Kind, Series};
use crate::number::LANES;
use rustc_hash::FxHashMap;

/// The doubles in a line of the cache.
const LINE: usize = 8;

/// Up to four convolutions of one kind and one stage.
#[derive(Clone, Copy, Debug)]
pub(super) struct Group {
    pub kind: Kind,
    /// The places of their two columns, and the rows in those. One that is not full repeats its first.
    pub places: [usize; 2],
    pub rows: [[usize; LANES]; 2],
    /// The place of the first one's sum.
    pub sums: usize,
}

#[derive(Debug, Default)]
pub(super) struct Columns {
    /// The doubles in one order. Four may be read from any row on.
    pub width: usize,
    /// For each stage. Those of powers come first, by their exponents.
    pub groups: Vec<Vec<Group>>,
    /// Each row that a column has, with its place there, in the order of the rows.
    pub copies: Vec<(usize, usize)>,
    /// For each convolution the place of its sum, and the count of those places.
    pub sums: Vec<usize>,
    pub lanes: usize,
}

impl Columns {
    pub fn new(series: &Series) -> Self {
        let all = &series.convolutions[..];
        let columns = Self {
            width: (series.rows + LANES - 1).next_multiple_of(LANES),
            groups: vec![Vec::new(); series.stages.len()],
            sums: vec![0; all.len()],
            ..Self::default()
        };
        let mut packer =
            Packer { all, columns, known: FxHashMap::default(), homes: vec![None; series.rows] };
        let (mut sorted, mut left) =
            (Vec::with_capacity(all.len()), vec![Vec::new(); series.stages.len()]);
        for (stage, own) in series.stages.iter().enumerate() {
            sorted.extend(own.convolutions.iter().map(|&index| ((all[index].kind, stage), index)));
        }
        sorted.sort_unstable();
        for alike in sorted.chunk_by(|a, b| a.0 == b.0) {
            let sort @ (kind, stage) = alike[0].0;
            for members in packer.group_aligned(alike.iter().map(|own| own.1), sort).chunks(LANES) {
                // A few squares fill the lanes that products leave free.
                match members.len() == LANES || matches!(kind, Kind::Power(_)) {
                    true => packer.group(members, sort),
                    false => left[stage].extend_from_slice(members),
                }
            }
        }
        for (stage, left) in left.iter().enumerate() {
            left.chunks(LANES).for_each(|members| packer.group(members, (Kind::Product, stage)));
        }
        let mut columns = packer.columns;
        columns.copies.sort_unstable();
        // With an odd number of lines, the orders of a column use every set of the cache.
        columns.width = (columns.width.div_ceil(LINE) | 1) * LINE;
        columns
    }
}

/// The kind and the stage of a group.
type Sort = (Kind, usize);

struct Packer<'a> {
    all: &'a [Convolution],
    columns: Columns,
    /// The place of each column, by its rows and their count.
    known: FxHashMap<([usize; LANES], usize), usize>,
    /// For each row, the place of its first copy.
    homes: Vec<Option<usize>>,
}

impl Packer<'_> {
    /// Groups those whose second rows make up a column that is there already. Returns the others.
    fn group_aligned(&mut self, alike: impl Iterator<Item = usize>, sort: Sort) -> Vec<usize> {
        let (mut aligned, mut others) = (Vec::new(), Vec::new());
        let mut uses = FxHashMap::<usize, u32>::default();
        for index in alike {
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
                Ok(members) => self.group(&members.map(|(.., index)| index), sort),
                Err(_) => others.extend(members.iter().map(|&(.., index)| index)),
            }
        }
        others
    }

    fn group(&mut self, members: &[usize], (kind, stage): Sort) {
        let member = |lane: usize| self.all[*members.get(lane).unwrap_or(&members[0])];
        let rows = [0, 1].map(|side| std::array::from_fn(|lane| member(lane).rows[side]));
        let (places, sums) =
            (rows.map(|rows| self.column(rows, members.len())), self.columns.lanes);
        members.iter().zip(sums..).for_each(|(&index, sum)| self.columns.sums[index] = sum);
        self.columns.groups[stage].push(Group { kind, places, rows, sums });
        self.columns.lanes += LANES;
    }

    fn column(&mut self, rows: [usize; LANES], count: usize) -> usize {
        *self.known.entry((rows, count)).or_insert_with(|| {
            let start = self.columns.width;
            for (&row, place) in rows[..count].iter().zip(start..) {
                self.columns.copies.push((row, place));
                self.homes[row].get_or_insert(place);
            }
            self.columns.width += LANES;
            start
        })
    }
}
