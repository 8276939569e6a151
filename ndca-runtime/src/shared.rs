//! Values that several owners share, on any target. One that cannot count references atomically copies them instead.

#[cfg(target_has_atomic = "ptr")]
pub use alloc::sync::Arc as Shared;

#[cfg(not(target_has_atomic = "ptr"))]
pub use alloc::boxed::Box as Shared;

/// Whether two are known to be equal without a look at them.
#[inline]
pub fn is_same<T: ?Sized>(a: &Shared<T>, b: &Shared<T>) -> bool {
    core::ptr::addr_eq(&raw const **a, &raw const **b)
}

/// The value to change, unless it has another owner.
#[inline]
pub fn get_mut<T: ?Sized>(shared: &mut Shared<T>) -> Option<&mut T> {
    #[cfg(target_has_atomic = "ptr")]
    return Shared::get_mut(shared);
    #[cfg(not(target_has_atomic = "ptr"))]
    Some(shared)
}

/// The value to change, which is copied first if it has another owner.
#[inline]
pub fn make_mut<T: Clone>(shared: &mut Shared<T>) -> &mut T {
    #[cfg(target_has_atomic = "ptr")]
    return Shared::make_mut(shared);
    #[cfg(not(target_has_atomic = "ptr"))]
    shared
}

/// A number that no other call gives. Without atomics it is the address of a byte that is never freed.
pub fn serial_number() -> usize {
    #[cfg(target_has_atomic = "ptr")]
    {
        use core::sync::atomic::{AtomicUsize, Ordering};
        static NEXT: AtomicUsize = AtomicUsize::new(0);
        NEXT.fetch_add(1, Ordering::Relaxed)
    }
    #[cfg(not(target_has_atomic = "ptr"))]
    Shared::into_raw(Shared::new(0_u8)).addr()
}
