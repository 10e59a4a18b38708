//! The class reference and the HTML report.
