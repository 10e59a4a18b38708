//! Shares tasks out among workers.

pub use modscan_driver::spread;
