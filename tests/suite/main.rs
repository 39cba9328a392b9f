//! Tests of the library and the command through their public interfaces. One binary keeps linking short.

mod backends;
mod blueprints;
mod bounds;
mod commands;
mod diagnostics;
mod documents;
mod encodings;
mod execution;
mod files;
mod imports;
mod language;
mod missions;
mod mistakes;
mod replanning;
mod reports;
mod resolvers;
mod snapshots;
mod support;
mod theorems;
mod validation;
mod wishes;
