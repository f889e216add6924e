//! What the commands print for a person.

use indicatif::ProgressStyle;

/// Escapes control characters, since text from a file must not steer the terminal.
pub fn printable(text: &str) -> String {
    let mut escaped = String::new();
    for c in text.chars() {
        if c.is_control() {
            escaped.extend(c.escape_default());
        } else {
            escaped.push(c);
        }
    }
    escaped
}

/// The warning goes to the log if one has been started, and straight to standard error otherwise.
pub fn warn(text: &str) {
    if tracing::dispatcher::has_been_set() {
        tracing::warn!("{}", printable(text))
    } else {
        eprintln!("warning: {}", printable(text))
    }
}

pub fn progress_style(template: &str) -> ProgressStyle {
    ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar())
}
