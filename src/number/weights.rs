//! Irregular numbers that repeat from run to run.

/// A linear congruential generator, with the constants of Knuth's MMIX.
#[derive(Clone, Debug, Default)]
pub(crate) struct Weights(u64);

impl Weights {
    /// The next two, between -1 and 1.
    #[inline(always)]
    pub fn pair(&mut self) -> [f64; 2] {
        self.0 =
            self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        [48, 32].map(|shift| f64::from((self.0 >> shift) as i16) / 32768.0)
    }

    /// A weight for each component of a vector. They are between 0.5 and 1 in size, and no two are
    /// alike, so neither a component nor a sum or difference of two is left out.
    #[inline(always)]
    pub fn of_component(index: usize) -> f64 {
        // `fract` would be a call on most processors.
        let turns = (index as i64 + 1) as f64 * 0.618_033_988_749_895;
        let turn = turns - (turns as i64) as f64 - 0.5;
        turn + 0.5_f64.copysign(turn)
    }
}
