//! How a thread in the background reaches the explorer.

/// Passes something on, and returns `None` if nobody is listening.
pub trait Tell<T>: Fn(T) -> Option<()> + Clone + Send + 'static {}

impl<T, F: Fn(T) -> Option<()> + Clone + Send + 'static> Tell<T> for F {}
