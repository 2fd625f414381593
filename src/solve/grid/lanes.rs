//! What the kernels are built from: SIMD vectors with arithmetic operators, memory that threads share, prefetching and
//! flush-to-zero.

use std::cell::UnsafeCell;
use std::ops::{Add, Mul, Sub};

use pulp::Simd;

/// A vector of floats as wide as the instruction set `S` has.
#[derive(Clone, Copy)]
pub struct Lanes<S: Simd>(S, S::f32s);

impl<S: Simd> Lanes<S> {
    pub const WIDTH: usize = S::F32_LANES;

    #[inline(always)]
    pub fn splat(simd: S, value: f32) -> Self {
        Self(simd, simd.splat_f32s(value))
    }

    /// # Safety
    /// `WIDTH` floats must be readable at `from`, and no other thread may be writing them.
    #[inline(always)]
    pub unsafe fn load(simd: S, from: *const f32) -> Self {
        // SAFETY: the caller's promise.
        Self(simd, unsafe { from.cast::<S::f32s>().read_unaligned() })
    }

    /// # Safety
    /// `WIDTH` floats must be writable at `to`, and no other thread may be using them.
    #[inline(always)]
    pub unsafe fn store(self, to: *mut f32) {
        // SAFETY: the caller's promise.
        unsafe { to.cast::<S::f32s>().write_unaligned(self.1) }
    }

    /// `self * factor + term`.
    #[inline(always)]
    pub fn mul_add(self, factor: Self, term: Self) -> Self {
        Self(self.0, self.0.mul_add_e_f32s(self.1, factor.1, term.1))
    }

    /// Each lane moved up by one, and the last into the first.
    #[inline(always)]
    pub fn rotated(self) -> Self {
        Self(self.0, self.0.rotate_right_f32s(self.1, 1))
    }

    /// With the first lane of `other` in place of its own.
    #[inline(always)]
    pub fn with_first_of(self, other: Self) -> Self {
        const FIRST: [u32; 16] = [u32::MAX, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0];
        let simd = self.0;
        let marks = bytemuck::pod_read_unaligned(bytemuck::cast_slice(&FIRST[..Self::WIDTH]));
        let is_first = simd.equal_u32s(marks, simd.splat_u32s(u32::MAX));
        Self(simd, simd.select_f32s(is_first, other.1, self.1))
    }

    /// `self * factor - term`.
    #[inline(always)]
    pub fn mul_sub(self, factor: Self, term: Self) -> Self {
        self.mul_add(factor, Self(self.0, self.0.neg_f32s(term.1)))
    }
}

macro_rules! operator {
    ($name:ident, $method:ident, $instruction:ident) => {
        impl<S: Simd> $name for Lanes<S> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(self.0, self.0.$instruction(self.1, other.1))
            }
        }
    };
}

operator!(Add, add, add_f32s);
operator!(Sub, sub, sub_f32s);
operator!(Mul, mul, mul_f32s);

/// Floats that start on a cache line, and that several threads write through raw pointers.
pub struct SharedFloats {
    floats: Box<[UnsafeCell<f32>]>,
    /// The index of the first float on a cache line.
    start: usize,
    len: usize,
}

// SAFETY: a shared reference gives only a raw pointer. Whoever dereferences it must keep threads apart.
unsafe impl Sync for SharedFloats {}

impl SharedFloats {
    pub fn zeroed(len: usize) -> Self {
        // `vec!` of zeros takes untouched pages from the system, so memory that is never used costs nothing.
        let floats = Box::into_raw(vec![0f32; len.saturating_add(15)].into_boxed_slice());
        ask_for_huge_pages(floats);
        // SAFETY: `UnsafeCell<f32>` has the layout of `f32`, and the box was just given up.
        let floats = unsafe { Box::from_raw(floats as *mut [UnsafeCell<f32>]) };
        Self { start: (floats.as_ptr() as usize).wrapping_neg() % 64 / size_of::<f32>(), floats, len }
    }

    pub fn copy_of(values: &[f32]) -> Self {
        let mut shared = Self::zeroed(values.len());
        for (cell, &value) in shared.floats[shared.start..].iter_mut().zip(values) {
            *cell.get_mut() = value;
        }
        shared
    }

    pub fn into_vec(self) -> Vec<f32> {
        self.floats.into_iter().skip(self.start).take(self.len).map(UnsafeCell::into_inner).collect()
    }

    pub fn as_mut_slice(&mut self) -> &mut [f32] {
        // SAFETY: `start` is good for `len` floats, and `&mut self` keeps everything else away from them.
        unsafe { std::slice::from_raw_parts_mut(self.start(), self.len) }
    }

    /// The first float. The pointer is good for all of them, for as long as `self` lives.
    #[inline(always)]
    pub fn start(&self) -> *mut f32 {
        UnsafeCell::raw_get(self.floats.as_ptr().wrapping_add(self.start))
    }
}

/// A kernel that works on many rows at once would miss the translations of small pages all the time.
fn ask_for_huge_pages(floats: *mut [f32]) {
    const HUGE_PAGE: usize = 2 << 20;
    let skipped = floats.cast::<u8>().align_offset(HUGE_PAGE);
    let length = (floats.len() * size_of::<f32>()).saturating_sub(skipped) / HUGE_PAGE * HUGE_PAGE;
    if length > 0 {
        #[cfg(target_os = "linux")]
        // SAFETY: the advice changes no memory's contents, and it does not matter if it is refused.
        unsafe {
            libc::madvise(floats.cast::<u8>().wrapping_add(skipped).cast(), length, libc::MADV_HUGEPAGE);
        }
    }
}

/// Asks for the cache line at an address, which need not be valid.
#[inline(always)]
pub fn prefetch<T>(address: *const T) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 CPU has the instruction. It is only a hint, and never faults.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(address.cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = address;
}

/// Runs `work` with denormal floats flushed to zero. The tail of every wave passes through them, and x86 computes with
/// them at a hundredth of its speed.
///
/// The compiler assumes the default mode, so whether a value under 1e-38 is flushed is unspecified. Keep `work` to
/// arithmetic on fields: no index or pointer may depend on such a value.
#[inline(always)]
pub fn without_denormals<T>(work: impl FnOnce() -> T) -> T {
    #[cfg(target_arch = "x86_64")]
    let _restored_on_drop = mxcsr::FlushToZero::enable();
    work()
}

/// The control register of x86's vector unit. Other CPUs compute with denormals at full speed.
#[cfg(target_arch = "x86_64")]
mod mxcsr {
    use std::arch::asm;

    /// The bits FTZ (flush to zero) and DAZ (denormals are zero).
    const FTZ_DAZ: u32 = 0x8040;

    pub struct FlushToZero {
        before: u32,
    }

    impl FlushToZero {
        pub fn enable() -> Self {
            let mut before = 0u32;
            // SAFETY: the instruction only stores the register in `before`.
            unsafe { asm!("stmxcsr [{}]", in(reg) &raw mut before, options(nostack)) };
            let flushing = before | FTZ_DAZ;
            // SAFETY: every x86-64 CPU has both bits. Rounding and the exception masks stay as they are, so only values
            // under 1e-38 change, on this thread, until the drop.
            unsafe { asm!("ldmxcsr [{}]", in(reg) &raw const flushing, options(nostack)) };
            Self { before }
        }
    }

    impl Drop for FlushToZero {
        fn drop(&mut self) {
            // SAFETY: the word was read from this register.
            unsafe { asm!("ldmxcsr [{}]", in(reg) &raw const self.before, options(nostack)) };
        }
    }
}
