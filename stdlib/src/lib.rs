//! The sources of the sct standard library.
