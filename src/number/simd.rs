//! Four doubles in one register, with the instruction set chosen at run time.
//!
//! Both sets give the same bits.

#[cfg(target_arch = "x86_64")]
use std::arch::x86_64::*;

#[cfg(target_arch = "x86_64")]
type Register = __m256d;
#[cfg(not(target_arch = "x86_64"))]
type Register = [f64; 4];

/// The doubles in one register.
pub(crate) const LANES: usize = 4;

/// With `FAST`, the operations are AVX2 and FMA instructions: the compiler does not find them by
/// itself once one lane is special. Such values exist only in the fast half of [`dispatch`].
#[derive(Clone, Copy, Debug)]
#[repr(transparent)]
pub(crate) struct Lanes<const FAST: bool>(Register);

/// Returns `$fast` where it may be used, and falls through otherwise.
macro_rules! fast {
    ($fast:expr) => {
        #[cfg(target_arch = "x86_64")]
        if FAST {
            // SAFETY: `dispatch` has detected the instructions.
            return Self(unsafe { $fast });
        }
    };
}

/// The same formula in each lane. Written out, since a closure may not be inlined into fast code.
macro_rules! each {
    ($i:ident => $lane:expr) => {
        Self::new([
            {
                let $i = 0;
                $lane
            },
            {
                let $i = 1;
                $lane
            },
            {
                let $i = 2;
                $lane
            },
            {
                let $i = 3;
                $lane
            },
        ])
    };
}

impl<const FAST: bool> Lanes<FAST> {
    #[inline(always)]
    pub const fn new(lanes: [f64; 4]) -> Self {
        // SAFETY: a register is four doubles.
        unsafe { std::mem::transmute(lanes) }
    }

    #[inline(always)]
    pub const fn get(self) -> [f64; 4] {
        // SAFETY: a register is four doubles.
        unsafe { std::mem::transmute(self) }
    }

    #[inline(always)]
    pub fn splat(value: f64) -> Self {
        fast!(_mm256_set1_pd(value));
        Self::new([value; 4])
    }

    #[inline(always)]
    pub fn plus(self, other: Self) -> Self {
        fast!(_mm256_add_pd(self.0, other.0));
        each!(i => self.get()[i] + other.get()[i])
    }

    #[inline(always)]
    pub fn minus(self, other: Self) -> Self {
        fast!(_mm256_sub_pd(self.0, other.0));
        each!(i => self.get()[i] - other.get()[i])
    }

    #[inline(always)]
    pub fn times(self, other: Self) -> Self {
        fast!(_mm256_mul_pd(self.0, other.0));
        each!(i => self.get()[i] * other.get()[i])
    }

    /// `self + a * b`, with one rounding.
    #[inline(always)]
    pub fn plus_product(self, a: Self, b: Self) -> Self {
        fast!(_mm256_fmadd_pd(a.0, b.0, self.0));
        each!(i => a.get()[i].mul_add(b.get()[i], self.get()[i]))
    }

    /// `self - a * b`, with one rounding.
    #[inline(always)]
    pub fn less_product(self, a: Self, b: Self) -> Self {
        fast!(_mm256_fnmadd_pd(a.0, b.0, self.0));
        each!(i => (-a.get()[i]).mul_add(b.get()[i], self.get()[i]))
    }

    /// `self * b - c`, with one rounding.
    #[inline(always)]
    pub fn product_less(self, b: Self, c: Self) -> Self {
        fast!(_mm256_fmsub_pd(self.0, b.0, c.0));
        each!(i => self.get()[i].mul_add(b.get()[i], -c.get()[i]))
    }

    #[inline(always)]
    pub fn abs(self) -> Self {
        each!(i => self.get()[i].abs())
    }

    /// With the first lane of `other`.
    #[inline(always)]
    pub fn led_by(self, other: Self) -> Self {
        fast!(_mm256_blend_pd::<1>(self.0, other.0));
        each!(i => if i == 0 { other } else { self }.get()[i])
    }

    #[inline(always)]
    pub fn sum(self) -> f64 {
        let [a, b, c, d] = self.get();
        (a + c) + (b + d)
    }
}

#[cfg(test)]
thread_local! {
    /// Makes this thread act like a processor without AVX2.
    pub(crate) static PORTABLE: std::cell::Cell<bool> = const { std::cell::Cell::new(false) };
}

/// Runs `fast` with AVX2 and FMA where the processor has them, and `portable` elsewhere. Only code
/// that is inlined into the closure gains, so mark it and what it calls `#[inline(always)]`.
#[inline(always)]
pub(crate) fn dispatch<T, R>(
    data: T,
    fast: impl FnOnce(T) -> R,
    portable: impl FnOnce(T) -> R,
) -> R {
    #[cfg(target_arch = "x86_64")]
    {
        #[target_feature(enable = "avx2,fma")]
        fn with_avx2<T, R>(data: T, kernel: impl FnOnce(T) -> R) -> R {
            kernel(data)
        }
        #[cold]
        #[inline(never)]
        fn without<T, R>(data: T, kernel: impl FnOnce(T) -> R) -> R {
            kernel(data)
        }
        #[cfg(test)]
        if PORTABLE.get() {
            return without(data, portable);
        }
        if is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma") {
            // SAFETY: both features were just detected.
            unsafe { with_avx2(data, fast) }
        } else {
            without(data, portable)
        }
    }
    #[cfg(not(target_arch = "x86_64"))]
    {
        drop(fast);
        portable(data)
    }
}

/// Runs one kernel, compiled for the best instruction set.
#[inline(always)]
pub(crate) fn accelerated<R, K: FnOnce() -> R>(kernel: K) -> R {
    dispatch(
        kernel,
        #[inline(always)]
        |kernel| kernel(),
        #[inline(always)]
        |kernel| kernel(),
    )
}
