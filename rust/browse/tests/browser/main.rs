//! The browser's state and drawing, without a terminal.

mod behaviour;
mod fixture;
mod marking;
mod screens;
