#![no_main]

tapfs_fuzz::target!();
