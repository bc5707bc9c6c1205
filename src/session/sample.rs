//! An even sample of a sequence of unknown length, in bounded memory.

/// Keeps the first item, the last, and every `stride`-th between. The stride doubles as needed.
#[derive(Clone, Debug)]
pub(crate) struct Sample<T> {
    kept: Vec<T>,
    /// The latest item, unless it is in `kept`.
    last: Option<T>,
    room: usize,
    stride: u64,
    seen: u64,
}

impl<T> Sample<T> {
    pub fn new(room: usize) -> Self {
        Self { kept: Vec::new(), last: None, room, stride: 1, seen: 0 }
    }

    pub fn push(&mut self, item: T) {
        if self.kept.len() == self.room && self.seen.is_multiple_of(self.stride) {
            let mut keep = false;
            self.kept.retain(|_| {
                keep = !keep;
                keep
            });
            self.stride *= 2;
        }
        if self.seen.is_multiple_of(self.stride) {
            self.kept.push(item);
            self.last = None;
        } else {
            self.last = Some(item);
        }
        self.seen += 1;
    }

    pub fn last_mut(&mut self) -> Option<&mut T> {
        self.last.as_mut().or(self.kept.last_mut())
    }

    /// How many items were pushed.
    pub fn seen(&self) -> u64 {
        self.seen
    }

    pub fn iter(&self) -> impl Iterator<Item = &T> {
        self.kept.iter().chain(&self.last)
    }

    /// At most `count` items, evenly spread, with both ends.
    pub fn spread(&self, count: usize) -> Vec<&T> {
        let all: Vec<&T> = self.iter().collect();
        if all.len() <= count {
            return all;
        }
        (0..count).map(|i| all[(i * (all.len() - 1)).div_ceil(count - 1)]).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_stays_small_and_even_and_keeps_both_ends() {
        for total in [1, 2, 7, 8, 9, 10, 1000, 1025] {
            let mut sample = Sample::new(7);
            (0..total).for_each(|i| sample.push(i));
            let kept: Vec<i32> = sample.iter().copied().collect();
            assert!(kept.len() <= 8 && kept.len() >= total.min(4) as usize, "{kept:?}");
            assert_eq!((kept[0], kept[kept.len() - 1]), (0, total - 1));
            let inner = &kept[..kept.len() - 1];
            assert!(inner.windows(3).all(|w| w[1] - w[0] == w[2] - w[1]), "{kept:?}");
            assert_eq!(sample.spread(3).last(), Some(&&(total - 1)));
        }
    }
}
