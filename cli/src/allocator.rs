//! Parsing and queries free and reuse large buffers, which the system's allocator would map afresh each time.

use libmimalloc_sys::{mi_option_set_default, mi_option_t};

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// Places in `mimalloc.h`, for which the pinned bindings have no names.
const PURGE_DELAY: mi_option_t = 15;
const ARENA_PURGE_MULT: mi_option_t = 24;

/// Keeps freed memory for half a second and not 10 ms, so that a refresh does not fault it in again at every step. Call it
/// before any thread starts. `MIMALLOC_PURGE_DELAY` still overrides it.
#[expect(unsafe_code)]
pub fn tune() {
    for (option, value) in [(PURGE_DELAY, 500), (ARENA_PURGE_MULT, 1)] {
        // SAFETY: it stores a number in mimalloc's table of options, which no other thread is reading.
        unsafe { mi_option_set_default(option, value) };
    }
}
