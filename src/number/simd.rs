//! The choice of instruction set at run time.

/// Runs `kernel` with AVX2 and FMA where the processor has them. Only code that is inlined into
/// the closure gains, so mark the closure and what it calls `#[inline(always)]`. The results are
/// the same either way, bit for bit.
#[inline(always)]
pub(crate) fn accelerated<R>(kernel: impl FnOnce() -> R) -> R {
    #[cfg(target_arch = "x86_64")]
    {
        #[target_feature(enable = "avx2,fma")]
        fn with_avx2<R>(kernel: impl FnOnce() -> R) -> R {
            kernel()
        }
        if is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma") {
            // SAFETY: both features were just detected.
            return unsafe { with_avx2(kernel) };
        }
    }
    kernel()
}
