//! Missions of real size: each gets a checked plan under a work limit.
