//! The two promises of release 0.1.0: a program written against it keeps working, and what it stored still opens.
//!
//! Everything here is spelt as that release had it. If one of these tests fails, mend the product and not the test.

mod api;
mod command_line;
mod findings;
mod jobs;
mod report;
mod request;
mod stored;
