//! A vector of floats as wide as the processor's, with arithmetic operators, and memory that threads share by rows.

use std::cell::UnsafeCell;
use std::ops::{Add, Mul, Sub};

use pulp::Simd;

#[derive(Clone, Copy)]
pub struct Lanes<S: Simd>(S, S::f32s);

impl<S: Simd> Lanes<S> {
    pub const WIDTH: usize = S::F32_LANES;

    #[inline(always)]
    pub fn splat(simd: S, value: f32) -> Self {
        Self(simd, simd.splat_f32s(value))
    }

    /// # Safety
    /// `WIDTH` floats must be readable at `from`.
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

/// Floats that start on a cache line and that several threads write through pointers.
pub struct SharedFloats {
    floats: Box<[UnsafeCell<f32>]>,
    start: usize,
}

// SAFETY: the floats are reached only through `start`'s raw pointer, whose users must keep threads apart.
unsafe impl Sync for SharedFloats {}

impl SharedFloats {
    pub fn zeroed(len: usize) -> Self {
        let floats = Box::into_raw(vec![0f32; len + 15].into_boxed_slice());
        // SAFETY: `UnsafeCell<f32>` has the layout of `f32`, and the box was just given up.
        let floats = unsafe { Box::from_raw(floats as *mut [UnsafeCell<f32>]) };
        Self { start: (floats.as_ptr() as usize).wrapping_neg() % 64 / size_of::<f32>(), floats }
    }

    pub fn copy_of(values: &[f32]) -> Self {
        let mut shared = Self::zeroed(values.len());
        shared.floats[shared.start..].iter_mut().zip(values).for_each(|(cell, &value)| *cell.get_mut() = value);
        shared
    }

    #[inline(always)]
    pub fn start(&self) -> *mut f32 {
        UnsafeCell::raw_get(self.floats.as_ptr().wrapping_add(self.start))
    }
}

/// Runs `work` with denormal floats treated as zero. The tail of every wave passes through them, at a hundredth of the speed.
#[inline(always)]
pub fn without_denormals<T>(work: impl FnOnce() -> T) -> T {
    struct Restore(control::Word);
    impl Drop for Restore {
        fn drop(&mut self) {
            control::write(self.0);
        }
    }
    let before = Restore(control::read());
    control::write(before.0 | control::FLUSH);
    work()
}

#[cfg(target_arch = "x86_64")]
mod control {
    pub type Word = u32;
    /// Flush to zero, and denormals are zero.
    pub const FLUSH: Word = 0x8040;

    pub fn read() -> Word {
        let mut word = 0;
        // SAFETY: it only stores the control register in `word`.
        unsafe { std::arch::asm!("stmxcsr [{}]", in(reg) &raw mut word, options(nostack)) };
        word
    }

    pub fn write(word: Word) {
        // SAFETY: only the handling of values under 1e-38 changes, on this thread, and no kernel branches on those.
        unsafe { std::arch::asm!("ldmxcsr [{}]", in(reg) &raw const word, options(nostack)) };
    }
}

/// Other processors take denormals at full speed.
#[cfg(not(target_arch = "x86_64"))]
mod control {
    pub type Word = u32;
    pub const FLUSH: Word = 0;

    pub fn read() -> Word {
        0
    }

    pub fn write(_: Word) {}
}
