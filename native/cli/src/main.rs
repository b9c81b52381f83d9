//! The `hotpatch` command: turns arguments into a request, and its outcome into text and an exit code.

mod commands;
mod console;
mod failure;
mod key;
mod presentation;
mod progress;

use std::env;
use std::ffi::OsString;
use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

use commands::{apply, diff, doctor, ids, inspect, shipping, tinker_form, verify};
use failure::Failure;

/// Builds patches for Android apps that use Tinker's device library.
#[derive(Parser)]
#[command(name = "hotpatch", version, after_help = tinker_form::HELP)]
struct Cli {
    /// The Tinker release inside the base, such as 1.9.14.16 [default: detected]
    #[arg(long, global = true, value_name = "VERSION")]
    runtime: Option<String>,
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Diff(Box<diff::Arguments>),
    Inspect(inspect::Arguments),
    Doctor(doctor::Arguments),
    Ids(ids::Arguments),
    Verify(verify::Arguments),
    Apply(apply::Arguments),
    Publish(shipping::Publish),
    Rollout(shipping::Rollout),
    Withdraw(shipping::Withdraw),
    Status(shipping::Status),
    /// Print the completion script for a shell
    Completions {
        shell: clap_complete::Shell,
    },
}

fn main() -> ExitCode {
    match failure::catch_panic(|| run(env::args_os().collect())) {
        Ok(()) => ExitCode::SUCCESS,
        Err(failure) => {
            console::error(&failure.message);
            ExitCode::from(failure.exit_code)
        }
    }
}

fn run(command_line: Vec<OsString>) -> Result<(), Failure> {
    let arguments = command_line.get(1..).unwrap_or_default();
    let has_subcommand = arguments.first().is_some_and(|first| Cli::command().find_subcommand(first).is_some());
    let wants_help = arguments.iter().any(|argument| argument == "-h" || argument == "--help");
    if !has_subcommand && tinker_form::is_used_in(arguments) {
        if wants_help {
            console::result(&Cli::command().render_help().to_string());
            return Ok(());
        }
        return tinker_form::run(arguments);
    }
    let cli = Cli::parse_from(command_line);
    match cli.command {
        Command::Diff(arguments) => diff::run(*arguments, cli.runtime),
        Command::Doctor(arguments) => doctor::run(arguments, cli.runtime.as_deref()),
        Command::Ids(arguments) => ids::run(&arguments),
        Command::Verify(arguments) => verify::run(arguments, cli.runtime),
        Command::Apply(arguments) => apply::run(arguments, cli.runtime),
        Command::Inspect(arguments) => inspect::run(arguments, cli.runtime),
        Command::Publish(command) => command.run(cli.runtime),
        Command::Rollout(command) => command.run(),
        Command::Withdraw(command) => command.run(),
        Command::Status(command) => command.run(),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "hotpatch", &mut script);
            console::result(&String::from_utf8_lossy(&script));
            Ok(())
        }
    }
}
